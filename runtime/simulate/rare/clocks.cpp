#include "runtime/simulate/rare/clocks.h"

#include <array>
#include <cmath>
#include <tuple>

#include "runtime/simulate/rare/lattice.h"

namespace nines::simulate {
namespace {

constexpr int64_t most_redrawn = 24;
constexpr int64_t most_scanned = 32;
constexpr int most_rejections = 8;
constexpr size_t most_tables_held = 4096;

const HazardTable untabulated;

bool is_certain(const Law& law) {
  return law.distribution.family == Family::fixed || law.distribution.family == Family::never;
}

bool has_branches(const Distribution& d) {
  return d.family == Family::mixture || std::ranges::any_of(d.parts, has_branches);
}

inline bool is_before(const Timer& a, const Timer& b) {
  if (a.due != b.due) return a.due < b.due;
  return std::tie(a.rank, a.due_tag) < std::tie(b.rank, b.due_tag);
}

int64_t soonest_member(const Timer& timer) { return static_cast<int32_t>(timer.due_tag); }

}  // namespace

bool hides_branches(const Law& law) { return law.varies_freely && has_branches(law.distribution); }

// A second timer for the same members, with memory of its own.
struct Clocks::Milestones {
  Milestones(const Timer& model, const Timer::Supply& shared, double horizon)
      : memory(model.clock.count / 2 + 2),
        clock(with_own_memory(model.clock)),
        supply{shared.program, reinterpret_cast<std::byte*>(memory.data()), shared.trail,
               shared.random, shared.streams},
        timer(supply, clock, model.id) {
    timer.reset(horizon, true);
    for (Timer::Source& source : timer.sources) source.ties = true;
  }

  static Clock with_own_memory(Clock clock) {
    clock.running_count = 0;
    clock.running = sizeof(int64_t);
    return clock;
  }

  std::vector<int64_t> memory;
  Clock clock;
  Timer::Supply supply;
  Timer timer;
};

Clocks::Clocks(QueueMachine& machine, const Abstraction& abstraction, StateKey& key)
    : machine_(machine),
      abstraction_(abstraction),
      key_(key),
      trail_(machine.trail()),
      cut_sets_(machine, *abstraction.cut_sets, key) {
  views_.reserve(machine.program().clocks.size());
  for (int id = 0; id < std::ssize(machine.program().clocks); ++id) {
    Timer& timer = machine.timer(id);
    View& view = views_.emplace_back(View{&timer, {timer, trail_, key, cut_sets_}});
    if (timer.is_immediate || timer.is_cycle || timer.clock.count == 0) continue;
    look_at(view);
    if (view.is_hidden) hidden_.push_back(id);
    if (view.is_hidden && view.is_brief) brief_.push_back(id);
    if (!view.is_hidden || view.milestones) dated_.push_back(id);
  }
  for (View& view : views_) plan_outlooks(view);
}

Clocks::~Clocks() = default;

void Clocks::look_at(View& view) {
  const Clock& clock = view.timer->clock;
  if (clock.is_tick()) {
    view.period = machine_.first_period(view.timer->id);
    if (clock.timing == ClockTiming::every) shortest_wait_ = std::min(shortest_wait_, view.period);
    return;
  }
  view.is_summarised = machine_.program().is_summarised(clock.population);
  view.is_brief = !view.timer->runs_from_start();
  view.options = {machine_.horizon, !view.is_brief, view.is_brief || clock.count == 1,
                  view.is_brief && clock.count == 1 ? abstraction_.time_bins : 1};
  bool has_milestones = clock.shows_progress;
  for (int id : clock.laws) {
    const Law& law = machine_.program().laws[id];
    view.is_hidden |= !is_certain(law);
    if (!view.is_brief || law.speed == 0) continue;
    // A law with run-time parameters has no median yet.
    const double wait =
        law.open.empty() ? quantile(law.distribution, 0.5) / law.speed : machine_.horizon / 1e5;
    if (wait > 0) shortest_wait_ = std::min(shortest_wait_, wait);
  }
  if (!view.is_hidden) return;
  for (int choice = 0; choice < std::ssize(clock.laws); ++choice) {
    const bool is_open = !machine_.program().laws[clock.laws[choice]].open.empty();
    const HazardTable* table = is_open ? nullptr : table_of(view, choice, 0);
    view.tables.push_back(table);
    has_milestones |= is_open || !table->milestones.empty();
    view.rises |= !table || table->rises;
    view.is_drawn_whole |= table && table->has_loose_atoms;
  }
  view.has_quick_quantiles =
      view.is_brief && !view.is_drawn_whole && std::ranges::all_of(clock.laws, [&](int id) {
        return has_quick_inverse(machine_.program().laws[id].distribution);
      });
  view.is_memoryless = !has_milestones && view.tables.size() == 1 &&
                       view.tables[0]->is_memoryless && !clock.own_speed;
  if (!has_milestones) return;
  view.milestones = std::make_unique<Milestones>(*view.timer, machine_.supply(), machine_.horizon);
  view.members.resize(clock.count);
}

const HazardTable* Clocks::table_of(const View& view, int choice, int64_t member) {
  const int id = view.timer->clock.laws[choice];
  const Law& law = machine_.program().laws[id];
  if (law.varies_freely) return &untabulated;
  const double* first = view.timer->numbers(member);
  const std::vector<double> numbers(first, first + law.open.size());
  HazardTables::Table& table = tables_[{id, numbers}];
  if (!table) {
    table = abstraction_.tables->get(id, numbers, machine_.with_numbers(id, first), law.speed,
                                     view.options);
  }
  return table.get();
}

void Clocks::begin_mission() {
  if (tables_.size() > most_tables_held)
    std::erase_if(tables_, [](auto& t) { return !t.first.second.empty(); });
  cut_sets_.begin_mission();
  for (View& view : views_) {
    view.neighbours.begin_mission();
    std::ranges::fill(view.outlooks, 0);
    if (!view.milestones) continue;
    view.milestones->timer.clear();
    if (view.is_brief) continue;
    machine_.count_steps(view.timer->clock.count / 2);
    for (int64_t member = 0; member < view.timer->clock.count; ++member) {
      if (view.timer->is_running(member)) start(view, member);
    }
  }
}

void Clocks::switched(int clock, int64_t member, bool running) {
  View& view = views_[clock];
  view.neighbours.switched(member, running);
  if (running && view.milestones) start(view, member);
  if (!view.outlooks.empty())
    running ? void(started_.emplace_back(clock, member)) : set_outlook(view, member, 0);
  if (running && takes_a_coordinate(view)) draw_again(view, member, machine_.now());
  if (running || !view.milestones) return;
  view.milestones->timer.schedule(member, {.delay = infinity}, false);
  key_.changed_phase(clock, member, view.members[member].phase, 0);
}

void Clocks::start(View& view, int64_t member) {
  const auto choice = static_cast<int>(view.timer->record(member).choice);
  const HazardTable* table = view.tables[choice];
  if (!table) table = table_of(view, choice, member);
  await_milestone(view, member, {table});
  // Atoms that are not milestones would hide among the firings that have a hazard.
  const bool has_stray_atoms = table == &untabulated
                                   ? has_atoms(distribution_of(view, member))
                                   : table->has_loose_atoms && !view.is_drawn_whole;
  if (has_stray_atoms) reveal(view.timer->id, member);
}

void Clocks::await_milestone(View& view, int64_t member, Member state) {
  trail_.put(view.members[member], state);
  Timer::Record record = view.timer->record(member);
  if (record.delay >= state.table->oldest(state.passed) && record.delay < infinity) {
    record.delay = infinity;
    view.timer->schedule(member, record, false);
  }
  const auto& milestones = state.table->milestones;
  record.delay = state.passed < std::ssize(milestones) ? milestones[state.passed].age : infinity;
  view.milestones->timer.keep_pace_with(*view.timer);
  view.milestones->timer.schedule(member, record, true);
}

void Clocks::changed_speed(int clock, int64_t member) {
  const View& view = views_[clock];
  if (!view.milestones) return;
  Timer& timer = view.milestones->timer;
  if (member < 0) return timer.keep_pace_with(*view.timer);
  timer.set_own_speed(member, machine_.now(), view.timer->record(member).own_speed);
}

double Clocks::reveal(int clock, int64_t member) {
  View& view = views_[clock];
  Timer::Record record = view.timer->record(member);
  if (!view.milestones) return record.delay;
  Timer& dates = view.milestones->timer;
  Member state = view.members[member];
  if (state.is_revealed) return dates.record(member).delay;
  // A draw that reached the next atom was thrown away.
  if (const double atom = state.table->oldest(state.passed);
      record.delay >= atom && atom < infinity)
    record.delay = draw_beyond(view, member, atom);
  const double delay = record.delay;
  dates.schedule(member, record, law_of(view, member).ties);
  record.delay = infinity;
  view.timer->schedule(member, record, false);
  state.is_revealed = true;
  trail_.put(view.members[member], state);
  return delay;
}

Step Clocks::next(bool dates_only) const {
  const Timer* best = nullptr;
  Step::Kind kind = Step::Kind::end;
  const auto consider = [&](const Timer& timer, Step::Kind own) {
    if (best && !is_before(timer, *best)) return;
    best = &timer;
    kind = own;
  };
  for (int id : dated_) {
    const View& view = views_[id];
    view.milestones
        ? consider(view.milestones->timer, Step::Kind::milestone)
        : consider(*view.timer, view.is_summarised ? Step::Kind::other : Step::Kind::date);
  }
  for (int id : dates_only ? std::span<const int>() : hidden_) {
    consider(*views_[id].timer, views_[id].is_drawn_whole ? Step::Kind::other : Step::Kind::hazard);
  }
  return best ? Step{best->due, best->id, soonest_member(*best), kind} : Step{};
}

double Clocks::jump(int clock, int64_t member) const {
  const Member& state = views_[clock].members[member];
  return state.is_revealed ? infinity : state.table->milestones[state.passed].jump;
}

std::pair<int, double> Clocks::pass_milestone(int clock, int64_t member) {
  View& view = views_[clock];
  Member state = view.members[member];
  const HazardTable::Milestone& milestone = state.table->milestones[state.passed++];
  key_.changed_phase(clock, member, state.phase, milestone.phase);
  state.phase = static_cast<int16_t>(milestone.phase);
  if (milestone.jump > 0 && state.table->has_density) {
    Timer::Record record = view.timer->record(member);
    record.delay = draw_beyond(view, member, just_after(milestone.age));
    view.timer->schedule(member, record, false);
  }
  await_milestone(view, member, state);
  const Wait own = wait(clock, member);
  if (!own.table || !(own.speed > 0)) return {};
  const HazardTable::Piece* piece = own.table->piece_at(just_after(milestone.age));
  return {piece->level, machine_.now() + (piece->peak_end - milestone.age) / own.speed};
}

Clocks::Date Clocks::date(int clock) const {
  const View& view = views_[clock];
  const Timer& timer = view.milestones ? view.milestones->timer : *view.timer;
  if (timer.due > machine_.horizon) return {};
  if (timer.clock.is_tick()) return {timer.due, view.period};
  const int64_t member = soonest_member(timer);
  if (view.milestones) {
    const Member& state = view.members[member];
    if (!state.is_revealed && !state.table->milestones[state.passed].is_date) return {};
  }
  const Timer::Record record = timer.record(member);
  return {timer.due, record.delay / (record.own_speed * timer.speed())};
}

bool Clocks::any_brief_is_running() const {
  return std::ranges::any_of(brief_, [&](int clock) { return is_running(clock); });
}

bool Clocks::may_race(int clock) const {
  const auto is_rival = [&](int other) { return other != clock && is_running(other); };
  return views_[clock].is_brief && views_[clock].rises && std::ranges::any_of(brief_, is_rival);
}

Clocks::Member Clocks::member_of(const View& view, int64_t member) const {
  if (view.milestones) return view.members[member];
  return {view.tables[view.tables.size() > 1 ? view.timer->record(member).choice : 0]};
}

const Law& Clocks::law_of(const View& view, int64_t member) const {
  const std::vector<int>& laws = view.timer->clock.laws;
  return machine_.program().laws[laws[laws.size() > 1 ? view.timer->record(member).choice : 0]];
}

const Distribution& Clocks::distribution_of(const View& view, int64_t member) {
  const Law& law = law_of(view, member);
  if (law.open.empty()) return law.distribution;
  return machine_.with_numbers(&law - machine_.program().laws.data(), view.timer->numbers(member));
}

Clocks::Wait Clocks::wait(int clock, int64_t member) const {
  const View& view = views_[clock];
  const Member state = member_of(view, member);
  if (state.is_revealed || view.is_drawn_whole || !state.table->has_density) return {};
  const Timer::Record record = view.timer->record(member);
  return {state.table, std::max(0.0, view.timer->age(record, machine_.now())),
          record.own_speed * view.timer->speed()};
}

double Clocks::hazard(int clock, int64_t member, double age) {
  const View& view = views_[clock];
  const double speed = law_of(view, member).speed;
  return speed * nines::hazard(distribution_of(view, member), age * speed);
}

double Clocks::hazard_between(int clock, int64_t member, double from, double to) {
  const View& view = views_[clock];
  const Member state = member_of(view, member);
  from = std::max(from, state.table->youngest(state.passed));
  to = std::min(to, state.table->oldest(state.passed));
  if (!(to > from)) return 0;
  const double speed = law_of(view, member).speed;
  return cumulative_hazard_since(distribution_of(view, member), from * speed, (to - from) * speed);
}

bool Clocks::is_integrated(const View& view) const {
  const int64_t members = view.is_brief ? *view.timer->running : view.timer->clock.count;
  return view.is_memoryless || (members <= most_scanned && !view.is_drawn_whole);
}

Step Clocks::reach(int aside) const {
  Step first;
  for (int clock : hidden_) {
    const View& view = views_[clock];
    if ((clock == aside || !is_integrated(view)) && view.timer->due < first.time)
      first = {view.timer->due, clock};
  }
  return first;
}

double Clocks::survival(double time, int aside) {
  const double length = time - machine_.now();
  double gathered = 0;
  for (int clock : hidden_) {
    const View& view = views_[clock];
    const Timer& timer = *view.timer;
    if (clock == aside || !is_running(clock) || !is_integrated(view)) continue;
    if (view.is_memoryless) {
      gathered += view.tables[0]->pieces[0].rate * timer.speed() * length *
                  static_cast<double>(*timer.running);
      continue;
    }
    const int64_t members = view.is_brief ? timer.queue.size : timer.clock.count;
    machine_.count_steps(members / 2);
    for (int64_t i = 0; i < members; ++i) {
      const int64_t member = view.is_brief ? timer.queue[i].member() : i;
      if (const Wait own = timer.is_running(member) ? wait(clock, member) : Wait{}; own.table)
        gathered += hazard_between(clock, member, own.age, own.age + length * own.speed);
    }
  }
  return std::exp(-gathered);
}

void Clocks::outlast(double time, int aside) {
  for (int clock : hidden_) {
    View& view = views_[clock];
    if (clock == aside || !is_integrated(view)) continue;
    // A clock whose support ends at `time` may be drawn there again and again.
    for (int64_t left = 2 * *view.timer->running; view.timer->due < time && left > 0; --left)
      draw_again(view, soonest_member(*view.timer), time);
  }
}

void Clocks::redraw(double time) {
  for (int clock : brief_) {
    View& view = views_[clock];
    const ClockQueue& queue = view.timer->queue;
    std::array<int32_t, most_redrawn> members{};
    const bool takes_all = queue.size <= most_redrawn;
    const int64_t count = takes_all ? queue.size : most_redrawn / 2;
    for (int64_t i = 0; i < count; ++i)
      members[i] = queue[takes_all ? i : machine_.random().below(queue.size)].member();
    for (int64_t i = 0; i < count; ++i) draw_again(view, members[i], time);
  }
}

double Clocks::draw_beyond(const View& view, int64_t member, double age) {
  const Law& law = law_of(view, member);
  const bool is_given = takes_a_coordinate(view);
  Stream* stream =
      is_given ? nullptr : view.timer->sources[view.timer->record(member).choice].stream;
  if (stream && view.is_memoryless) return age + stream->draw();
  for (int tries = 0; stream && tries < most_rejections; ++tries) {
    if (const double delay = stream->draw(); delay > age) return delay;
  }
  const double more =
      is_given ? -std::log(Lattice::uniform(coordinates_[0])) : machine_.random().exponential();
  if (is_given) coordinates_ = coordinates_.subspan(1);
  const Distribution& distribution = distribution_of(view, member);
  const double gathered = age > 0 ? cumulative_hazard(distribution, age * law.speed) : 0;
  const double time = time_at_hazard(distribution, gathered + more);
  return std::max(age, time / law.speed);
}

void Clocks::draw_again(View& view, int64_t member, double time) {
  const Member state = member_of(view, member);
  if (state.is_revealed || !(state.table->has_density || view.is_drawn_whole)) return;
  Timer::Record record = view.timer->record(member);
  double age = view.timer->age(record, time);
  if (view.is_drawn_whole) {
    // A clock that is due at this instant has yet to fire, and keeps its draw.
    age = just_after(age);
    if (record.delay <= age) return;
  }
  const double oldest = state.table->oldest(state.passed);
  age = std::max(age, state.table->youngest(state.passed));
  record.delay = age < oldest ? draw_beyond(view, member, age) : infinity;
  if (record.delay >= oldest) record.delay = infinity;
  view.timer->schedule(member, record, view.is_drawn_whole);
}

}  // namespace nines::simulate
