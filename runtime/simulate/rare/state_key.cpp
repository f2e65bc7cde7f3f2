#include "runtime/simulate/rare/state_key.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace nines::simulate {
namespace {

constexpr int64_t most_exact_if_rounded = 6;
constexpr size_t most_types_kept = 4000;
// Classes per factor of two. The first separates any values that differ by more than rounding.
constexpr double classes_by_value = 1 << 24;
constexpr double classes_by_size = 4;

Key salt(int64_t owner, int64_t value) {
  return scramble(golden_gamma * ((static_cast<Key>(owner) << 48) + static_cast<Key>(value) + 1));
}

Key type_of(int family, Key changes) { return changes == 0 ? 0 : scramble(changes + family); }

}  // namespace

StateKey::StateKey(QueueMachine& machine, const Abstraction& abstraction)
    : machine_(machine),
      program_(machine.program()),
      abstraction_(abstraction),
      trail_(machine.trail()),
      units_(abstraction.units),
      kin_counts_(program_.slots.size()) {
  for (int id = 0; const DeviceArray& population : program_.populations) {
    Family& family = families_[add_family(population.is_summarised ? 0 : population.size)];
    family.population = id;
    family.by_presence = population.is_summarised;
    const bool is_part = population.parent >= 0 && program_.populations[population.parent].size > 1;
    if (is_part && !abstraction.detached.contains(id)) {
      family.parent = population.parent;
      family.per_parent = population.size / program_.populations[population.parent].size;
    }
    ++id;
  }
  for (int id = 0; const Slot& slot : program_.slots) {
    SlotView& view = slots_.emplace_back(SlotView{-1, machine.read(id++, 0, 0)});
    // A sum over parts follows from their types, where those are all seen.
    const Family* parts =
        slot.source >= 0 ? &families_[program_.slots[slot.source].population] : nullptr;
    const bool follows = parts && (slot.size > 1 ? parts->parent >= 0 : parts->per_unit == 0);
    const bool is_ignored = abstraction.relevant && !abstraction.relevant->slots.contains(id - 1);
    if (slot.lumping == Lumping::no || follows || is_ignored) continue;
    view.kin = slot.kin;
    if (view.kin >= 0) continue;
    view.family = family_for(slot.population, slot.size);
    view.is_rounded = abstraction.rounds_values && slot.size > 1;
    families_[view.family].by_presence |= slot.lumping == Lumping::by_presence;
  }
  for (const Clock& clock : program_.clocks)
    clocks_.push_back(family_for(clock.population, clock.first + clock.count));
}

int StateKey::add_family(int64_t size) {
  Family& family = families_.emplace_back(Family{std::vector<Key>(size)});
  const int64_t units = abstraction_.units;
  if (units > 0 && size % units == 0) family.per_unit = size / units;
  return static_cast<int>(families_.size()) - 1;
}

// A lone device's variables are counted one by one, as there is no other device to confuse it with.
int StateKey::family_for(int population, int64_t size) {
  return population >= 0 &&
                 (program_.populations[population].size > 1 || program_.is_summarised(population))
             ? population
             : add_family(size);
}

void StateKey::begin_mission() {
  for (Family& family : families_) {
    if (family.changed > 0) std::ranges::fill(family.members, 0);
    family.changed = 0;
  }
  if (counts_.size() > most_types_kept) counts_.clear();
  for (auto& [type, count] : counts_) count.count = 0;
  key_ = 0;
  if (program_.summarises()) std::ranges::fill(kin_counts_, 0);
  std::ranges::fill(units_, Unit{});
  focus_ = 0;
}

void StateKey::end_mission() {
  if (!uses_) return;
  for (const auto& [type, count] : counts_) {
    if (CountUse& use = uses_->types[type]; count.count != 0)
      note_use(use, use.family, count.count);
  }
  for (auto& [id, use] : uses_->changed) note_use(use, id, families_[id].changed);
  ++mission_;
}

void StateKey::changed(int slot, int64_t member, double from, double to) {
  const SlotView& view = slots_[slot];
  if (view.kin >= 0) {
    int64_t& count = kin_counts_[view.kin];
    trail_.put(count, count + (to != 0 ? 1 : -1));
    if (count == (to != 0 ? 1 : 0)) add(to != 0 ? salt(view.kin, 1) : -salt(view.kin, 1));
  }
  if (view.family < 0) return;
  const int64_t before = value_class(slot, from);
  const int64_t after = value_class(slot, to);
  if (before == after) return;
  const int64_t start = units_.empty() ? 0 : value_class(slot, view.start);
  change(view.family, member, salt(slot, after) - salt(slot, before),
         std::abs(after - start) - std::abs(before - start));
}

void StateKey::changed_phase(int clock, int64_t member, int from, int to) {
  if (from == to) return;
  if (program_.is_summarised(program_.clocks[clock].population)) {
    if (from != 0) add(clocks_[clock], salt(-1 - clock, from), -1);
    if (to != 0) add(clocks_[clock], salt(-1 - clock, to), 1);
    return;
  }
  change(clocks_[clock], program_.clocks[clock].first + member,
         salt(-1 - clock, to) - salt(-1 - clock, from), 0);
}

Key StateKey::backlog() const {
  double total = 0;
  if (!abstraction_.relevant) return 0;
  for (int slot : abstraction_.relevant->backlog) total += std::abs(machine_.read(slot, 0, 0));
  const auto size = static_cast<Key>(std::bit_width(static_cast<uint64_t>(total)) / 3);
  return size < 2 ? 0 : scramble(golden_gamma * size);
}

int64_t StateKey::value_class(int id, double value) const {
  const Slot& slot = program_.slots[id];
  if (slot.is_boolean) return static_cast<int64_t>(value);
  if (value == 0 || std::isnan(value)) return 0;
  if (slot.lumping == Lumping::by_value || slot.lumping == Lumping::by_size) {
    const double doublings = std::min(std::log2(std::abs(value)), 1100.0) + 1100;  // above 0
    const auto size = static_cast<int64_t>(
        doublings * (slot.lumping == Lumping::by_size ? classes_by_size : classes_by_value));
    return value < 0 ? -size : size;
  }
  const auto step = static_cast<int64_t>(std::clamp(value, -1e14, 1e14));
  if (!slots_[id].is_rounded || step <= most_exact_if_rounded) return step;
  return most_exact_if_rounded +
         std::bit_width(static_cast<uint64_t>(step / most_exact_if_rounded));
}

void StateKey::change(int id, int64_t member, Key difference, int64_t worse) {
  Family& family = families_[id];
  Key& changes = family.members[member];
  const Key before = type_of(id, changes);
  trail_.put(changes, changes + difference);
  const Key after = type_of(id, changes);
  if (trail_.depth() == 0) {
    if (uses_ && family.population >= 0) note_use(uses_->changed[id], id, family.changed);
    family.changed += (after != 0) - (before != 0);
  }
  if (family.parent >= 0)
    return change(family.parent, member / family.per_parent, after - before, worse);
  if (family.per_unit == 0) {
    if (before != 0) add(id, before, -1);
    if (after != 0) add(id, after, 1);
    return;
  }
  const int64_t unit = member / family.per_unit;
  trail_.put(units_[unit], Unit{units_[unit].key + after - before, units_[unit].trouble + worse});
  if (units_[unit].trouble >= units_[focus_].trouble) trail_.put(focus_, unit);
}

void StateKey::add(int family, Key type, int64_t members) {
  // Mostly the key is a plain sum, for which no count need be kept.
  if (!uses_ && !families_[family].by_presence && !abstraction_.usual.contains(type))
    return add(type * members);
  const auto [entry, is_new] = counts_.try_emplace(type);
  Count& count = entry->second;
  if (is_new && abstraction_.usual.contains(type)) count.usual = abstraction_.usual.at(type);
  if (uses_) note_use(uses_->types[type], family, count.count);
  const auto part = [&]() -> Key {
    if (count.count >= count.usual.least && count.count <= count.usual.most) return 0;
    return type * (families_[family].by_presence ? 1 : count.count);
  };
  const Key before = part();
  trail_.put(count.count, count.count + members);
  trail_.put(key_, key_ + part() - before);
}

// The count has had this value since it was last noted.
void StateKey::note_use(CountUse& use, int family, int64_t count) {
  use.family = family;
  use.population = families_[family].population;
  use.is_scalar = families_[family].members.size() == 1;
  if (count != 0) use.time[count] += machine_.now() - use.since;
  use.since = machine_.now();
  use.missions += use.last_mission != mission_;
  use.last_mission = mission_;
}

}  // namespace nines::simulate
