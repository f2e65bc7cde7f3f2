#include "runtime/simulate/rare/branching.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace nines::simulate {
namespace {

// A copy that deserves less than this much of one plays roulette for it.
constexpr double least_share = 0.25;
constexpr double most_tilt = 0.9;
constexpr int most_generations = 500;
constexpr double most_copies_at_once = 4096;
// A mission may take this many times its usual steps before its copies are thinned.
constexpr double leeway = 100;
constexpr double endless = 1e300;
constexpr int64_t chances_told_apart = 32;

const Route* route_for(std::span<const Route> routes, const Channel& channel) {
  const auto route = std::ranges::find_if(routes, [&](const Route& r) {
    return r.channel == channel || r.channel == Channel{channel.clock, Channel::Kind::outlasting};
  });
  return route == routes.end() ? nullptr : &*route;
}

// The probability with which to take the less likely outcome.
double tilted(double probability, double weight, double worth, double other_worth) {
  const double deserved = probability * worth;
  if (!(deserved > 0)) return probability;
  const double share = deserved / (deserved + (1 - probability) * other_worth);
  return std::max(probability, std::min({weight * deserved, share, most_tilt}));
}

}  // namespace

Branching::Branching(QueueMachine& machine, const Task& task, const Guide& guide,
                     const Block& block)
    : machine_(machine),
      guide_(guide),
      block_(block),
      random_(machine.random()),
      recorder_(task, 1) {
  machine.prepare(task, block, this);
  key_.emplace(machine, guide.ignored);
  for (int clock = 0; clock < std::ssize(machine.program().clocks); ++clock) {
    neighbours_.emplace_back(machine.timer(clock), machine.trail());
  }
}

Totals Branching::run() { return run_missions(infinity); }

Totals Branching::survey(const Aim& aim, Census& census, double most_steps) {
  aim_ = aim;
  census_ = &census;
  Totals totals = run_missions(most_steps);
  census.missions += totals.missions;
  return totals;
}

std::vector<Happening> Branching::history_of_a_loss() {
  keeps_history_ = true;
  run_missions(infinity);
  if (!history_is_complete_) history_.clear();
  return std::move(history_);
}

Totals Branching::run_missions(double most_steps) {
  for (mission_ = 0; mission_ < block_.missions && !history_is_complete_ &&
                     static_cast<double>(machine_.steps) < most_steps;
       ++mission_) {
    Particle mission{.is_mission = true};
    moving_ = &mission;
    edge_ = nullptr;
    first_step_ = machine_.steps;
    history_.clear();
    key_->begin_mission();
    for (Neighbours& neighbours : neighbours_) neighbours.begin_mission();
    machine_.begin_mission();
    if (census_) census_->natural_steps += machine_.steps - first_step_;
    follow(mission);
    moving_ = nullptr;
  }
  return recorder_.finish(mission_, machine_.steps);
}

void Branching::follow(Particle& particle) {
  while (!history_is_complete_) {
    const double limit = particle.has_lost ? machine_.horizon_after_loss : machine_.horizon;
    if (machine_.now() > limit) return;
    moving_ = &particle;
    Census::Node* node = census_ ? &arrive(key_->key(), false) : nullptr;
    if (node && particle.is_mission) {
      ++node->natural_visits;
      ++census_->natural_steps;
    }
    const auto known = guide_.states.find(key_->key());
    const bool is_known = known != guide_.states.end();
    const Advice& advice = is_known ? known->second : guide_.elsewhere;
    if (advice.calm) particle.counted = true;
    if (!particle.is_mission && (advice.calm || (is_known && !survives(particle, advice)))) return;

    const bool branches = machine_.trail().depth() < most_generations;
    const Stay stay{branches ? std::span(advice.routes) : std::span<const Route>(), node,
                    machine_.next(), limit, is_known ? particle.weight : 1};
    if (particle.counted) wait(particle, stay);
    if (stay.next.time > limit || !leave(particle, stay)) return;
  }
}

void Branching::wait(const Particle& particle, const Stay& stay) {
  if (stay.node) count_stay(particle, stay);
  if (machine_.program().elapses) machine_.elapse(stay.next.time);
  for (const Route& route : stay.routes) {
    const double share = 1 - route.natural_share(stay.weight, particle.is_mission);
    if (share == 0) continue;
    route.channel.kind == Channel::Kind::outlasting ? make_outlasting(particle, stay, route)
                                                    : make_copies(particle, stay, route, share);
  }
}

// False if copies stand for all that would follow.
bool Branching::leave(Particle& particle, const Stay& stay) {
  Census::Edge* edge = nullptr;
  if (particle.counted && (stay.node || !stay.routes.empty())) {
    const Channel channel = channel_of(stay.next);
    const Route* route = route_for(stay.routes, channel);
    const double share = route ? route->natural_share(stay.weight, particle.is_mission) : 1;
    edge = stay.edge(channel);
    if (edge && channel.kind == Channel::Kind::exact) edge->flow += particle.whole();
    if (!particle.is_mission) {
      particle.weight *= share;
      if (share == 0) return false;
    } else if (share == 0) {
      particle.counted = false;
    } else if (route && route->twins > 0) {
      make_twins(particle, route->twins, stay.next, edge);
      particle.counted = false;
    }
  }
  move(particle, stay.next, particle.counted ? edge : nullptr);
  return true;
}

bool Branching::survives(Particle& particle, const Advice& advice) {
  const double chance = particle.weight * advice.worth / least_share;
  if (chance >= 1) return true;
  if (random_.uniform() >= chance) return false;
  particle.weight /= chance;
  return true;
}

double Branching::thinning(double copies) const {
  const double spent = static_cast<double>(machine_.steps - first_step_) / (leeway * guide_.steps);
  const double most = spent > 1 ? 1 / (spent * spent) : most_copies_at_once;
  return std::min(1.0, most / copies);
}

void Branching::make_copies(const Particle& particle, const Stay& stay, const Route& route,
                            double share) {
  const double from = machine_.now();
  const double until = stay.until();
  const double rate = stay.weight * route.copies;
  const double wanted = share * rate * (until - from);
  if (!(wanted > 0 && until < endless)) return;
  const double kept = thinning(wanted);
  const double copies = wanted * kept;
  Census::Edge* edge = stay.edge(route.channel);
  const double offset = random_.uniform();
  for (int i = 0; offset + i < copies && !history_is_complete_; ++i) {
    Next next{from + (until - from) * ((offset + i) / copies), route.channel.clock};
    const double true_rate = sample_rate(route.channel, next);
    if (edge) ++edge->trials;
    if (!(true_rate > 0 && true_rate < infinity)) continue;
    branch({particle.weight * (true_rate / rate), particle.extra / kept, false, true,
            particle.has_lost},
           next, edge);
  }
}

void Branching::make_outlasting(const Particle& particle, const Stay& stay, const Route& route) {
  Next next;
  const double wanted =
      stay.weight * route.copies * machine_.chance_to_be_next(route.channel.clock, next);
  if (!(wanted > 0) || next.time > stay.limit) return;
  Census::Edge* edge = stay.edge(route.channel);
  const double kept = thinning(wanted);
  const double offset = random_.uniform();
  for (int i = 0; offset + i < wanted * kept && !history_is_complete_; ++i) {
    branch({particle.weight / (stay.weight * route.copies), particle.extra / kept, false, true,
            particle.has_lost},
           next, edge);
  }
}

void Branching::make_twins(const Particle& particle, double twins, const Next& next,
                           Census::Edge* edge) {
  const double kept = thinning(twins);
  const double offset = random_.uniform();
  for (int i = 0; offset + i < twins * kept && !history_is_complete_; ++i) {
    branch({1 / twins, 1 / kept, false, true, particle.has_lost}, next, edge);
  }
}

void Branching::branch(Particle copy, const Next& next, Census::Edge* edge) {
  machine_.trail().branch();
  const size_t history = history_.size();
  for (int clock = 0; clock < std::ssize(neighbours_); ++clock)
    machine_.timer(clock).redraw(next.time);
  move(copy, next, edge);
  follow(copy);
  machine_.trail().undo();
  edge_ = nullptr;
  moving_ = nullptr;
  if (!history_is_complete_) history_.resize(history);
}

// One timed event and the immediate ones that follow it.
void Branching::move(Particle& particle, Next next, Census::Edge* edge) {
  if (history_is_complete_) return;
  moving_ = &particle;
  edge_ = edge;
  chances_in_move_ = 0;
  outcomes_in_move_ = 0;
  variety_of_move_ = 0;
  const Key before = key_->key();
  if (edge) {
    edge->followed.add(particle.whole());
    ++edge->trials;
  }
  for (; next.clock >= 0 && !history_is_complete_; next = machine_.next_immediate()) {
    if (keeps_history_) {
      history_.push_back({Happening::Kind::firing, next.clock, next.member, next.time});
    }
    machine_.fire(next);
    if (particle.has_lost && next.time > machine_.horizon_after_loss) break;
  }
  if (edge && key_->key() != before) edge->variety = std::max(edge->variety, variety_of_move_);
}

Channel Branching::channel_of(const Next& next) {
  if (!machine_.has_hazard(next.clock, next.member)) return {next.clock, Channel::Kind::exact};
  const bool near = neighbours_[next.clock].is_near(next.member);
  return {next.clock, near ? Channel::Kind::near : Channel::Kind::far};
}

double Branching::sample_rate(const Channel& channel, Next& next) {
  Timer& timer = machine_.timer(channel.clock);
  const Neighbours& neighbours = neighbours_[channel.clock];
  auto members = static_cast<double>(*timer.running);
  if (members == 0) return 0;
  if (channel.kind == Channel::Kind::far) {
    next.member = timer.random_running_member();
    if (neighbours.is_near(next.member)) return 0;
  } else {
    if (!neighbours.any()) return 0;
    const Neighbours::Pick pick = neighbours.pick(random_);
    next.member = pick.member;
    members = 1 / pick.probability;
    if (pick.member < 0 || pick.member >= timer.clock.count || !timer.is_running(pick.member)) {
      return 0;
    }
  }
  if (!machine_.has_hazard(channel.clock, next.member)) return 0;
  return members * machine_.hazard(channel.clock, next.member, next.time);
}

Census::Node& Branching::arrive(Key key, bool is_chance) {
  const int place = census_->find(key, is_chance);
  if (edge_) edge_->next[place] += moving_->whole();
  edge_ = nullptr;
  return census_->nodes[place];
}

void Branching::count_stay(const Particle& particle, const Stay& stay) {
  Census::Node& node = *stay.node;
  const double until = stay.until();
  if (stay.next.time > stay.limit) node.ended += particle.whole();
  // A mission with no horizon can come to rest.
  const double length = until < endless ? until - machine_.now() : 0;
  node.visits.add(particle.whole());
  node.time += particle.whole() * length;
  for (int clock = 0; length > 0 && clock < std::ssize(neighbours_); ++clock) {
    const Timer& timer = machine_.timer(clock);
    if (timer.is_immediate || timer.is_cycle) continue;
    if (Next next; timer.due <= stay.limit &&
                   (!timer.runs_from_start() ||
                    !machine_.has_hazard(clock, static_cast<int32_t>(timer.due_tag)))) {
      const double chance = machine_.chance_to_be_next(clock, next);
      if (chance > 0)
        node.edges[{clock, Channel::Kind::outlasting}].flow += particle.whole() * chance;
    }
    if (timer.clock.timing != Timing::delay) continue;
    for (const Channel::Kind kind : {Channel::Kind::far, Channel::Kind::near}) {
      Next next{machine_.now() + length * random_.uniform(), clock};
      const double rate = sample_rate({clock, kind}, next);
      if (!(rate > 0 && rate < infinity)) continue;
      node.edges[{clock, kind}].flow += particle.whole() * length * rate;
    }
  }
}

void Branching::changed(int slot, int64_t member, double from, double to) {
  key_->changed(slot, from, to);
  if (keeps_history_) history_.push_back({Happening::Kind::change, slot, member, to});
}

void Branching::switched(int clock, int64_t member, bool running) {
  neighbours_[clock].switched(member, running);
}

bool Branching::chance(int site, double probability) {
  if (probability <= 0 || probability >= 1) return probability >= 1;
  Particle& particle = *moving_;
  const int64_t draws = chances_in_move_++;
  const auto ordinal = draws < chances_told_apart
                           ? draws
                           : chances_told_apart + std::bit_width(static_cast<uint64_t>(draws));
  const Key key = derive_seed(key_->key() + outcomes_in_move_ + site, ordinal);

  // Working with the smaller probability keeps its digits.
  const bool unlikely = probability <= 0.5;
  const double natural = unlikely ? probability : 1 - probability;
  double taken = natural;
  if (!particle.is_mission) {
    if (const auto worth = guide_.chances.find(key); worth != guide_.chances.end()) {
      taken = tilted(natural, particle.weight, worth->second[unlikely], worth->second[!unlikely]);
    }
  }
  Census::Node* node = edge_ ? &arrive(key, true) : nullptr;
  if (node) {
    node->visits.add(particle.whole());
    node->edges[{1}].flow += particle.whole() * probability;
    node->edges[{0}].flow += particle.whole() * (1 - probability);
  }
  const bool happens = random_.uniform() < taken;
  particle.weight *= happens ? natural / taken : (1 - natural) / (1 - taken);
  const bool outcome = happens == unlikely;
  if (happens) outcomes_in_move_ += derive_seed(site, 0);
  if (node) {
    edge_ = &node->edges[{outcome ? 1 : 0}];
    edge_->followed.add(particle.whole());
    ++edge_->trials;
  }
  return outcome;
}

void Branching::chose(double variety) { variety_of_move_ += variety; }

void Branching::lost(int cause, double amount) {
  Particle& particle = *moving_;
  const Loss loss{mission_, machine_.now(), amount, particle.whole(), cause, !particle.has_lost};
  if (cause < 0) return recorder_.add(0, loss);
  if (particle.is_mission && loss.first)
    recorder_.add(0, {mission_, loss.time, 0, 1, natural_loss, true});
  particle.has_lost = true;
  if (keeps_history_) {
    history_.push_back({Happening::Kind::loss, cause, 0, amount});
    history_is_complete_ = true;
  }
  if (!particle.counted) return;
  recorder_.add(0, loss);
  if (edge_ && aim_.worth(loss) > 0) {
    edge_->reward += aim_.worth(loss);
    edge_->losses += loss.weight;
  }
}

}  // namespace nines::simulate
