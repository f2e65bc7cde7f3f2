#include "runtime/simulate/rare/splitting.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/simulate/rare/calendar.h"

namespace nines::simulate {
namespace {

// The weight window, in copies deserved: roulette below it, and splitting above.
constexpr double least_deserved = 0.4;
constexpr double least_for_a_step = 0.15;  // lower, as where the step leads is not yet known
constexpr double most_deserved = 4;
constexpr double most_in_a_split = 32;
constexpr double most_copies_at_once = 4096;
constexpr double most_picks = 64;
// Where steps are slow, a pick costs little beside a copy. And one repair is much like another, so
// a few forced ones vary less than the number of natural ones does.
constexpr double picks_for_a_slow_copy = 16;
constexpr double least_looked = 0.02;
constexpr double least_looked_if_quick = 0.1;
constexpr double fewest_forced_if_slow = 0.5;
// A mission may take this many times its usual steps before its copies are thinned.
constexpr double leeway = 100;
// A scout that is still looping after this many stays will show the pilot nothing new.
constexpr int64_t most_stays_of_a_scout = 20'000;
// Offers are always worked out if they are likely to give this many copies, and otherwise only at
// random.
constexpr double worth_working_out = 0.03;

}  // namespace

const Route* route_for(std::span<const Route> routes, const Channel& channel) {
  for (const Route& route : routes) {
    const Channel& own = route.channel;
    if (own.clock != channel.clock) continue;
    if (own.kind == channel.kind
            ? own.ring == channel.ring
            : own.kind == Channel::Kind::race && channel.kind == Channel::Kind::hazard)
      return &route;
  }
  return nullptr;
}

Splitting::Splitting(QueueMachine& machine, const Task& task, const ImportanceFunction& importance,
                     const Block& block)
    : machine_(machine),
      importance_(importance),
      block_(block),
      random_(machine.random()),
      recorder_(task, 1),
      is_slow_(machine.program().summarises()),
      observed_(machine.program().observers.size()) {
  machine.prepare(task, block, this);
  key_.emplace(machine, importance.abstraction);
  clocks_.emplace(machine, importance.abstraction, *key_);
  exits_.emplace(machine, *clocks_);
  const int observer = task.tallies[0].observer;
  if (observer >= 0) observed_slot_ = machine.program().observers[observer];
  elapses_ = machine.program().elapses && std::ranges::any_of(task.tallies, [](const Tally& tally) {
               return tally.observer >= 0 || tally.aim.cause == down_time;
             });
}

std::vector<Happening> Splitting::history_of_a_loss() {
  keeps_history_ = true;
  run();
  if (!history_is_complete_) history_.clear();
  return std::move(history_);
}

void Splitting::show_losses_to(
    std::function<void(std::span<const Happening>, const Loss&)> viewer) {
  keeps_history_ = true;
  loss_viewer_ = std::move(viewer);
  machine_.report_saves();
}

Totals Splitting::run(double most_steps, Survey* survey) {
  survey_ = survey;
  for (mission_ = 0; mission_ < block_.missions && !history_is_complete_ &&
                     (mission_ == 0 || static_cast<double>(machine_.steps) < most_steps);
       ++mission_) {
    Particle mission{.is_mission = true};
    generations_.clear();
    moving_ = &mission;
    first_step_ = machine_.steps;
    history_.clear();
    if (survey_) survey_->depart(nullptr, 0);
    key_->begin_mission();
    machine_.begin_mission();
    clocks_->begin_mission();
    if (observed_slot_ >= 0) machine_.set(machine_.program().baseline, importance_.goal.baseline);
    if (survey_) survey_->graph.natural_steps += machine_.steps - first_step_;
    if (survey_) survey_start();
    follow(mission);
    key_->end_mission();
    moving_ = nullptr;
    if (observed_slot_ < 0) continue;
    recorder_.observe(observed_);
    std::ranges::fill(observed_, 0);
  }
  if (survey_) survey_->graph.missions += mission_;
  return recorder_.finish(mission_, machine_.steps);
}

void Splitting::follow(Particle& particle, bool has_arrived) {
  int64_t stays_left = survey_ && !particle.is_mission ? most_stays_of_a_scout : -1;
  for (bool is_first = true; !history_is_complete_ && stays_left-- != 0;
       is_first = has_arrived = false) {
    Stay stay{.limit = particle.has_lost ? machine_.horizon_after_loss : machine_.horizon};
    const bool is_spent =
        particle.has_lost && !particle.is_mission && importance_.goal.tally.aim.first_only;
    if (is_spent || machine_.now() > stay.limit || !enter(particle, stay, has_arrived)) return;
    stay.next = within(stay, particle.soonest ? *particle.soonest : soonest(false));
    if (stay.node && particle.is_mission) {
      ++survey_->graph.natural_steps;
      ++stay.node->natural_visits;
      stay.node->starts += is_first;
      if (stay.next.time < endless) stay.node->natural_time += stay.next.time - machine_.now();
    }
    if (particle.counted) wait(particle, stay);
    if (!leave(particle, stay) || stay.next.kind == Step::Kind::end) return;
  }
}

// Looks up the state, and keeps the particle's weight within its window. False if it ends here.
bool Splitting::enter(Particle& particle, Stay& stay, bool has_arrived) {
  const double now = machine_.now();
  const Calendar calendar(*clocks_, importance_, now, machine_.horizon);
  if (now >= particle.peak_end) particle.level = 0;
  stay.dates = calendar.key + scramble(particle.level) + key_->backlog();
  stay.pause = particle.level > 0 ? std::min(calendar.until, particle.peak_end) : calendar.until;
  const Key key = key_->key() + stay.dates;
  const bool has_stayed = std::exchange(particle.last_key, key) == key;
  const StateImportance* known = importance_.states.find(key);
  const bool regenerates = known ? known->regenerates : importance_.regenerating.contains(key);
  if (survey_) {
    stay.node = &survey_->arrive(key, false, particle.whole());
    stay.node->counts = key_->key();
  }
  if (regenerates && !particle.is_mission) return false;
  particle.counted |= regenerates;
  if (!particle.counted) return true;

  if (!known) {
    if (survey_)
      return particle.is_mission || (is_slow_ && has_stayed) ||
             survives(particle, survey_->survival(*stay.node, particle.whole()));
    if (const auto* alike = importance_.by_counts.find(key_->key())) known = *alike;
  }
  stay.is_known = known != nullptr;
  const StateImportance& state = known ? *known : importance_.elsewhere;
  const double deserved = particle.weight * state.importance;
  const bool is_spared = particle.is_mission || (survey_ && survey_->wants(*stay.node));
  if (!is_spared && !survives(particle, deserved / least_deserved)) return false;
  if (machine_.trail().depth() >= most_generations) return true;
  // Copies that are split here differ only in the brief clocks that they draw again.
  if (deserved > most_deserved && known && !has_arrived && !regenerates &&
      clocks_->any_brief_is_running()) {
    return split(particle, std::min(deserved / 2, most_in_a_split), stay, nullptr);
  }
  stay.routes = state.routes;
  stay.weight = known ? particle.weight : 1;
  if (known) stay.deserved = particle.weight * state.importance;
  return true;
}

bool Splitting::survives(Particle& particle, double probability) {
  if (probability >= 1) return true;
  if (random_.uniform() >= probability) return false;
  particle.weight /= probability;
  return true;
}

Step Splitting::soonest(bool dates_only) {
  if (const QueueMachine::Next at_once = machine_.next_immediate(); at_once.clock >= 0)
    return {at_once.time, at_once.clock, at_once.member, Step::Kind::other};
  return clocks_->next(dates_only);
}

Step Splitting::within(const Stay& stay, Step step) const {
  if (stay.pause < step.time) step = {stay.pause, pause_id, 0, Step::Kind::pause};
  step.time = std::max(step.time, machine_.now());
  return step.time > stay.limit ? Step{stay.limit} : step;
}

// The share of a channel's firings that is not replaced by forced ones. Related copies share their
// drawn clocks, so each keeps only enough of a natural firing that its weight times its importance
// does not grow.
double Splitting::natural_share(const Particle& particle, const Stay& stay, const Route& route,
                                double deserved) const {
  if (!route.is_forced) return 1;
  if (particle.is_mission && is_slow_) return deserved > fewest_forced_if_slow ? 0 : 1;
  if (particle.is_mission || route.channel.kind != Channel::Kind::hazard)
    return deserved > 2 ? 0 : 1;
  return deserved > std::max(1.0, stay.deserved) ? stay.deserved / deserved : 1;
}

void Splitting::wait(Particle& particle, const Stay& stay) {
  moving_ = &particle;
  if (survey_) survey_->stay_in(stay.node);
  elapse(stay.next.time);
  if (survey_) survey_stay(particle, stay);
  for (const Route& route : stay.routes) {
    if (natural_share(particle, stay, route, stay.weight * route.greatest) < 1)
      force(particle, stay, route);
  }
}

void Splitting::elapse(double until) {
  if (!elapses_) return;
  // From 0, so that a small gain is not lost in rounding.
  if (observed_slot_ >= 0) machine_.set(observed_slot_, 0);
  machine_.elapse(until);
}

// That of the copies that the present particle makes.
Splitting::Generation& Splitting::generation() {
  const size_t depth = machine_.trail().depth();
  while (generations_.size() <= depth)
    generations_.push_back({random_.uniform(), Lattice(random_)});
  return generations_[depth];
}

void Splitting::force(Particle& particle, const Stay& stay, const Route& route) {
  const Channel& channel = route.channel;
  double looked = 1;  // the probability that the offers were worked out
  const auto take_up = [&](const Offer& offer) {
    const double deserved = stay.weight * route.importance[offer.exit.channel.level];
    const double share = 1 - natural_share(particle, stay, route, deserved);
    if (share == 0) return;
    const double copies = deserved * offer.stake;
    const double offset = make_copies(particle, stay, offer, share * copies * offer.flow / looked,
                                      particle.weight / copies, generation().offset);
    generation().offset = offset;
  };
  if (channel.kind == Channel::Kind::hazard) {
    const double length = stay.next.time - machine_.now();
    if (!(length > 0 && length < endless)) return;
    double picks = stay.weight * route.rate * length;
    if (is_slow_) {
      picks *= picks_for_a_slow_copy;
      looked = std::clamp(picks, least_looked, 1.0);
    } else if (stay.is_known && !route.has_peaks) {
      looked = std::clamp(picks / worth_working_out, least_looked_if_quick, 1.0);
    }
    if (looked < 1 && random_.uniform() >= looked) return;
    picks = std::min(1 + picks, most_picks);
    return exits_->by_hazard(channel.clock, channel.ring, stay.next.time, static_cast<int>(picks),
                             take_up);
  }
  looked = std::min(1.0, stay.weight * route.greatest * route.flow / worth_working_out);
  if (looked < 1 && random_.uniform() >= looked) return;
  const Step date = within(stay, soonest(true));
  if (date.kind == Step::Kind::other) return;
  if (channel.kind == Channel::Kind::race) return exits_->by_race(channel.clock, date, take_up);
  if (date.clock == channel.clock) take_up(exits_->at_date(date));
}

// Makes a copy with this weight, runs it with `live`, and undoes all that it did.
template <typename Live>
void Splitting::branch(const Particle& parent, double weight, double kept, Live live) {
  Particle copy = parent;
  copy.weight = weight;
  copy.extra /= kept;
  copy.is_mission = false;
  copy.soonest.reset();
  copy.last_key.reset();
  if (parent.is_mission) first_step_of_copy_ = machine_.steps;
  machine_.trail().branch();
  const size_t history = history_.size();
  const double rewarded = survey_ ? survey_->rewarded : 0;
  live(copy);
  if (survey_ && parent.is_mission)
    survey_->squares_of_copies += std::pow(survey_->rewarded - rewarded, 2);
  machine_.trail().undo();
  if (!history_is_complete_) history_.resize(history);
}

// Systematic sampling: `offset` is how far into this offer's copies the first falls. Gives the same
// for the next offer.
double Splitting::make_copies(const Particle& parent, const Stay& stay, const Offer& offer,
                              double copies, double weight, double offset) {
  if (!(copies > offset)) return copies > 0 ? offset - copies : offset;
  const Channel& channel = offer.exit.channel;
  const double kept = thinning(copies);
  const auto make = [&](double share) {
    const Lattice::Point point = generation().lattice.next();
    // Several copies of one offer are spread over it already.
    const auto [exit, ratio] =
        exits_->realise(offer, copies < 1 ? Lattice::uniform(point[0]) : share);
    if (!(ratio > 0 && ratio < infinity) || history_is_complete_) return;
    branch(parent, weight * ratio, kept, [&, exit = exit](Particle& copy) {
      if (channel.kind != Channel::Kind::hazard)
        clocks_->outlast(exit.step.time, channel.kind == Channel::Kind::race ? channel.clock : -1);
      clocks_->draw_from(std::span(point).subspan(1));
      clocks_->redraw(exit.step.time);
      move(copy, exit, stay);
      clocks_->draw_from({});
      if (exit.step.kind != Step::Kind::end) follow(copy);
    });
  };
  if (copies > most_copies_at_once) {
    for (double i = random_.uniform(); i < copies * kept; ++i) make(i / (copies * kept));
    return offset;
  }
  // Thinning depends on where earlier copies fell, so it must not move the later ones.
  for (; offset < copies; ++offset) {
    if (kept == 1 || random_.uniform() < kept) make(offset / copies);
  }
  return offset - copies;
}

// Replaces the particle with copies, which take the exit if there is one. True if it goes on, as
// the mission does.
bool Splitting::split(Particle& particle, double copies, const Stay& stay, const Exit* exit) {
  const double kept = thinning(copies);
  for (double i = random_.uniform(); i < copies * kept && !history_is_complete_; ++i) {
    branch(particle, particle.weight / copies, kept, [&](Particle& copy) {
      machine_.count_steps(1);
      clocks_->redraw(exit ? exit->step.time : machine_.now());
      if (exit) move(copy, *exit, stay);
      if (!exit && survey_) survey_->depart(nullptr, 0);
      follow(copy, !exit);
    });
  }
  particle.counted = false;
  return particle.is_mission;
}

double Splitting::thinning(double copies) const {
  const auto since = [&](int64_t step) { return static_cast<double>(machine_.steps - step); };
  // A long mission has many copies, and one that multiplies should not hold up the rest.
  const double of_copy =
      machine_.trail().depth() > 0 ? since(first_step_of_copy_) / importance_.greatest_share : 0;
  const double spent = std::max(since(first_step_), of_copy) / (leeway * importance_.steps);
  const double most = spent > 1 ? 1 / (spent * spent) : most_copies_at_once;
  return std::min(1.0, most / copies);
}

// Takes the unforced step. False if copies account for all that would follow.
bool Splitting::leave(Particle& particle, const Stay& stay) {
  const Exit exit = exits_->exit_of(stay.next);
  if (const Route* route = particle.counted ? route_for(stay.routes, exit.channel) : nullptr) {
    double deserved = stay.weight * route->importance[exit.channel.level];
    const double share = natural_share(particle, stay, *route, deserved);
    deserved *= share;
    if (share == 0) {
      if (!particle.is_mission) return false;
      particle.counted = false;
    } else {
      particle.weight *= share;
      // A mission's chances cannot be tilted, and a copy cannot split in the middle of a move.
      const bool is_likely = !route->is_forced && exit.channel.kind == Channel::Kind::hazard;
      const bool splits = route->leads_to_chance ? deserved > (particle.is_mission ? 0 : 2)
                                                 : is_likely && deserved > 2;
      if (splits && !split(particle, deserved, stay, &exit)) return false;
      // Most copies would be ended on arrival, so they are ended before the step's work.
      const bool is_judged = !particle.is_mission && !survey_ && stay.is_known && deserved > 0;
      if (is_judged && !survives(particle, deserved / least_for_a_step)) return false;
    }
  }
  move(particle, exit, stay);
  return true;
}

// One step, and all that follow it at the same instant.
void Splitting::move(Particle& particle, const Exit& exit, const Stay& stay) {
  if (history_is_complete_) return;
  moving_ = &particle;
  move_ = {stay.dates};
  particle.enter_peak(exit.channel.level, exit.peak_end);
  Edge* edge = stay.node && particle.counted ? &stay.node->edge(exit.channel) : nullptr;
  if (survey_) survey_->depart(edge, particle.whole());
  const Key before = key_->key();
  const double time = exit.step.time;
  if (exit.step.kind == Step::Kind::pause || exit.step.kind == Step::Kind::end) {
    machine_.advance(time);
    if (exit.step.kind == Step::Kind::end && particle.counted && observed_slot_ >= 0)
      elapse(infinity);
    return;
  }
  if (edge && machine_.program().reads_sets && !clocks_->is_brief(exit.step.clock) &&
      exit.step.kind == Step::Kind::hazard) {
    chose(clocks_->neighbours(exit.step.clock).variety());
  }
  // A wait of 0 ends at the instant to which its start is rounded.
  const double instant = snap_instant(time);
  Step step = exit.step;
  do {
    step.time = time;
    take(step);
    if (history_is_complete_ || (particle.has_lost && time > machine_.horizon_after_loss)) break;
    particle.soonest = step = soonest(false);
  } while (step.time <= time || (step.kind != Step::Kind::hazard && step.time <= instant));
  if (edge && key_->key() != before) edge->variety = std::max(edge->variety, move_.variety);
}

void Splitting::take(Step step) {
  if (step.kind == Step::Kind::milestone) {
    machine_.advance(step.time);
    const double jump = clocks_->jump(step.clock, step.member);
    const int ring = clocks_->neighbours(step.clock).ring_of(step.member);
    const int site = -1 - (step.clock * 256 + ring) * 2;
    // Use the smaller probability, which is not lost in rounding.
    const bool fires =
        jump < 0.5 ? chance(site, -std::expm1(-jump)) : !chance(site - 1, std::exp(-jump));
    if (!fires) {
      const auto [level, end] = clocks_->pass_milestone(step.clock, step.member);
      return moving_->enter_peak(level, end);
    }
  }
  if (keeps_history_) record({Happening::Kind::firing, step.clock, step.member, step.time});
  machine_.fire({step.time, step.clock, step.member});
  clocks_->note_outlooks();
  if (keeps_history_) close_last_change();
}

}  // namespace nines::simulate
