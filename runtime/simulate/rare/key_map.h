// A map for keys that are digests already, with open addressing. Every step of every copy looks its
// state up, and the standard map's division and chain of pointers are slow for that.
#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "runtime/simulate/rare/abstraction.h"

namespace nines::simulate {

template <typename Value>
class KeyMap {
 public:
  KeyMap() = default;
  KeyMap(KeyMap&&) noexcept = default;
  KeyMap& operator=(KeyMap&&) noexcept = default;

  // Null if there is none.
  const Value* find(Key key) const { return slots_[place_of(key)].value; }

  // A value never moves.
  Value& operator[](Key key) {
    if (Value* known = slots_[place_of(key)].value) return *known;
    if (4 * values_.size() >= slots_.size()) grow();
    return *(slots_[place_of(key)] = {key, &values_.emplace_back()}).value;
  }

  size_t size() const { return values_.size(); }

 private:
  struct Slot {
    Key key = 0;
    Value* value = nullptr;
  };

  size_t place_of(Key key) const {
    const size_t mask = slots_.size() - 1;
    size_t place = (key ^ key >> 32) & mask;
    while (slots_[place].value && slots_[place].key != key) place = (place + 1) & mask;
    return place;
  }

  void grow() {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.value) slots_[place_of(slot.key)] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  // a power of two
  std::deque<Value> values_;
};

}  // namespace nines::simulate
