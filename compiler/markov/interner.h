// Gives each distinct sequence a number, counting from 0.
#pragma once

#include <cstdint>
#include <cstring>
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

  int32_t number_of(std::span<const T> sequence) {
    if (start_.size() * 2 > slots_.size()) grow();
    const auto hash = static_cast<uint32_t>(std::hash<std::string_view>()(bytes_of(sequence)));
    for (size_t at = hash;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.id < 0) {
        slot = {hash, size()};
        items_.insert(items_.end(), sequence.begin(), sequence.end());
        start_.push_back(items_.size());
        return slot.id;
      }
      if (slot.hash == hash && bytes_of((*this)[slot.id]) == bytes_of(sequence)) return slot.id;
    }
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    int32_t id = -1;
  };

  static std::string_view bytes_of(std::span<const T> sequence) {
    return {reinterpret_cast<const char*>(sequence.data()), sequence.size_bytes()};
  }

  void grow() {
    std::vector<Slot> larger(slots_.empty() ? 16 : 2 * slots_.size());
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
  std::vector<Slot> slots_;
};

}  // namespace nines::markov
