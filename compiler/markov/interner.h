// Gives each distinct sequence a number, counting from 0.
#pragma once

#include <cstdint>

#include <span>
#include <string_view>
#include <vector>

namespace nines::markov {

// Sequences are compared by their bytes.
template <typename T>
class Interner {
 public:
  int32_t size() const { return static_cast<int32_t>(start_.size() - 1); }
  size_t bytes() const { return items_.size() * sizeof(T); }
  // Valid until the next new sequence.
  std::span<const T> operator[](int32_t id) const {
    return {items_.data() + start_[id], items_.data() + start_[id + 1]};
  }

  // -1 if it has none yet.
  int32_t find(std::span<const T> sequence) const {
    return slots_[place_of(sequence, hash_of(sequence))].id;
  }

  int32_t number_of(std::span<const T> sequence) {
    if (start_.size() * 2 > slots_.size()) grow();
    const uint32_t hash = hash_of(sequence);
    Slot& slot = slots_[place_of(sequence, hash)];
    if (slot.id >= 0) return slot.id;
    slot = {hash, size()};
    items_.insert(items_.end(), sequence.begin(), sequence.end());
    start_.push_back(items_.size());
    return slot.id;
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    int32_t id = -1;
  };

  static std::string_view bytes_of(std::span<const T> sequence) {
    return {reinterpret_cast<const char*>(sequence.data()), sequence.size_bytes()};
  }

  static uint32_t hash_of(std::span<const T> sequence) {
    return static_cast<uint32_t>(std::hash<std::string_view>()(bytes_of(sequence)));
  }

  size_t place_of(std::span<const T> sequence, uint32_t hash) const {
    for (size_t at = hash & (slots_.size() - 1);; at = (at + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[at];
      if (slot.id < 0) return at;
      if (slot.hash == hash && bytes_of((*this)[slot.id]) == bytes_of(sequence)) return at;
    }
  }

  void grow() {
    std::vector<Slot> larger(2 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.id < 0) continue;
      size_t at = slot.hash;
      while (larger[at & (larger.size() - 1)].id >= 0) ++at;
      larger[at & (larger.size() - 1)] = slot;
    }
    slots_.swap(larger);
  }

  std::vector<T> items_;
  std::vector<size_t> start_{0};
  std::vector<Slot> slots_ = std::vector<Slot>(16);
};

}  // namespace nines::markov
