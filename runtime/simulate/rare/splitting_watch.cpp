// Splitting's callbacks from the kernel, in the middle of a step.
#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "runtime/simulate/rare/splitting.h"

namespace nines::simulate {
namespace {

constexpr double most_tilt = 0.9;
constexpr double scouting_tilt = 0.25;
constexpr int64_t draws_told_apart = 32;
constexpr int farthest_neighbour = 8;  // as a power of two

// The tilted probability of the less likely outcome: in proportion to the expected reward of each,
// as in zero-variance importance sampling, but capped by this copy's weight.
double tilted(double probability, double weight, double importance, double other_importance) {
  const double deserved = probability * importance;
  if (!(deserved > 0)) return probability;
  const double share = deserved / (deserved + (1 - probability) * other_importance);
  return std::max(probability, std::min({weight * deserved, share, most_tilt}));
}

int width(int64_t n) { return static_cast<int>(std::bit_width(static_cast<uint64_t>(n))); }

}  // namespace

void Splitting::changed(int slot, int64_t member, double from, double to) {
  key_->changed(slot, member, from, to);
  if (keeps_history_) record({Happening::Kind::change, slot, member, to});
  if (slot != observed_slot_ || !moving_->counted) return;
  observed_[importance_.goal.tally.observer] += moving_->whole() * (to - from);
  if (survey_) survey_->reward(std::abs(to - from), true, moving_->whole());
}

void Splitting::recounted(int slot, int64_t member, double to) {
  // With all that goes with it, a count's change is about a step's work.
  ++machine_.steps;
  clocks_->cut_sets().changed(slot, member, to);
}

void Splitting::saving(const std::byte* place) {
  const std::vector<Slot>& slots = machine_.program().slots;
  for (int id = 0; id < std::ssize(slots); ++id) {
    const Slot& slot = slots[id];
    const int64_t bytes = place - (machine_.state + slot.at);
    const int64_t member = slot.is_boolean ? bytes : bytes / 8;
    if (slot.kept || bytes < 0 || member >= slot.size) continue;
    record({Happening::Kind::change, id, member});
    last_change_is_open_ = true;
    return;
  }
}

void Splitting::record(const Happening& happening) {
  close_last_change();
  history_.push_back(happening);
}

void Splitting::close_last_change() {
  if (std::exchange(last_change_is_open_, false))
    history_.back().value = machine_.read(history_.back().id, history_.back().member, 0);
}

void Splitting::switched(int clock, int64_t member, bool running) {
  clocks_->switched(clock, member, running);
}

void Splitting::changed_speed(int clock, int64_t member) { clocks_->changed_speed(clock, member); }

double Splitting::delay(int clock, int64_t member) { return clocks_->reveal(clock, member); }

bool Splitting::chance(int site, double probability) {
  if (survey_ && site >= first_comparison_site)
    survey_->compare(site - first_comparison_site, probability >= 1);
  if (probability <= 0 || probability >= 1) return probability >= 1;
  if (const auto& seen = importance_.abstraction.relevant;
      seen && site >= 0 && !seen->sites.contains(site))
    return random_.uniform() < probability;
  Particle& particle = *moving_;
  // In a long loop, how near the last unlikely outcome was tells whether it hit the same group.
  int64_t place = move_.draws++;
  if (place >= draws_told_apart) {
    const int apart = move_.unlikely_draws > 0 ? width(place - move_.last_unlikely) : 0;
    place = draws_told_apart * (1 + std::min(apart, farthest_neighbour)) + width(place) / 2;
  }
  const Key counts = derive_seed(key_->key() + move_.unlikely_sites + site, move_.unlikely_draws);
  const Key key = derive_seed(counts + move_.dates, place);
  Survey::Node* node =
      survey_ && survey_->edge() ? &survey_->arrive(key, true, particle.whole()) : nullptr;

  // Use the smaller probability, which is not lost in rounding.
  const bool unlikely = probability <= 0.5;
  const double natural = unlikely ? probability : 1 - probability;
  double taken = natural;
  if (!particle.is_mission) {
    if (node && survey_->wants(*node)) {
      taken = 0.5;
    } else if (const auto* known = importance_.chances.find(key)) {
      taken = tilted(natural, particle.weight, (*known)[unlikely], (*known)[!unlikely]);
    } else if (is_slow_ && importance_.elsewhere.importance < infinity && !survey_) {
      // A short pilot meets few of the states in which a chance is drawn. It may give the most.
      const double deserved = particle.weight * natural * importance_.elsewhere.importance;
      taken = std::max(natural, std::min(deserved, scouting_tilt));
    } else if (survey_ && survey_->is_worth_a_look(particle.whole() * natural)) {
      const int64_t dilution = 1 + move_.draws / 16;
      taken = std::max(natural, scouting_tilt / static_cast<double>(dilution));
    }
  }
  if (node) {
    node->counts = counts;
    ++node->stays;
    node->visits.add(particle.whole());
    node->edge({1}).flow += particle.whole() * probability;
    node->edge({0}).flow += particle.whole() * (1 - probability);
  }
  const bool happens = random_.uniform() < taken;
  particle.weight *= happens ? natural / taken : (1 - natural) / (1 - taken);
  const bool outcome = happens == unlikely;
  if (happens) {
    move_.unlikely_sites |= Key{1} << (16 + scramble(site) % 48);
    move_.last_unlikely = move_.draws - 1;
    ++move_.unlikely_draws;
  }
  if (node) survey_->depart(&node->edge({outcome ? 1 : 0}), particle.whole());
  return outcome;
}

void Splitting::chose(double variety) { move_.variety += variety; }

void Splitting::lost(int cause, double amount) {
  Particle& particle = *moving_;
  const Loss loss{mission_, machine_.now(), amount, particle.whole(), cause, !particle.has_lost};
  if (cause < 0) return recorder_.add(0, loss);
  if (particle.is_mission && loss.first)
    recorder_.add(0, {mission_, loss.time, 0, 1, natural_loss, true});
  particle.has_lost = true;
  if (keeps_history_) {
    record({Happening::Kind::loss, cause, 0, amount});
    history_is_complete_ = !loss_viewer_;
  }
  if (!particle.counted || observed_slot_ >= 0) return;
  if (loss_viewer_) loss_viewer_(history_, loss);
  recorder_.add(0, loss);
  if (!survey_) return;
  for (int clock :
       machine_.program().reads_sets&& loss.first ? clocks_->hidden() : std::span<const int>()) {
    const Timer& timer = machine_.timer(clock);
    if (!clocks_->is_brief(clock) && timer.clock.count <= 64)
      survey_->graph.add_fatal(clock, stopped_set(timer));
  }
  const Tally& tally = importance_.goal.tally;
  survey_->reward(tally.aim.reward(loss) / loss.weight,
                  loss.time > tally.from && loss.time <= tally.to, loss.weight);
}

}  // namespace nines::simulate
