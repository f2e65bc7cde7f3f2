// An undo log. A copy of a mission runs in place and is then taken back, so branching costs the
// same for a million disks as for ten.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

namespace nines::simulate {

class Trail {
 public:
  // Changes are logged from here until the matching `undo`.
  size_t branch() {
    ++depth_;
    return size_;
  }

  void undo(size_t mark) {
    while (size_ > mark) {
      const Change& change = changes_[--size_];
      std::memcpy(change.word, &change.before, sizeof change.before);
    }
    --depth_;
  }

  void clear() { size_ = depth_ = 0; }
  size_t size() const { return size_; }
  int depth() const { return depth_; }

  // Logs the whole aligned words around the object, so they must be ours too.
  template <typename T>
  void save(T& object) {
    if (depth_ == 0) [[likely]]
      return;
    constexpr size_t words = (sizeof(T) + 7) / 8;
    if (size_ + words > changes_.size()) [[unlikely]]
      changes_.resize(2 * (size_ + words));
    auto* word = reinterpret_cast<char*>(&object);
    word -= reinterpret_cast<uintptr_t>(word) % 8;
    for (size_t i = 0; i < words; ++i, word += 8) {
      Change& change = changes_[size_++];
      change.word = word;
      std::memcpy(&change.before, word, sizeof change.before);
    }
  }

  template <typename T, typename Value>
  void put(T& object, const Value& value) {
    save(object);
    object = value;
  }

 private:
  struct Change {
    char* word;
    uint64_t before;
  };

  std::vector<Change> changes_;
  size_t size_ = 0;
  int depth_ = 0;
};

// In a Trail's place, where nothing is ever taken back.
struct NoTrail {
  template <typename T, typename Value>
  void put(T& object, const Value& value) const {
    object = value;
  }
};

}  // namespace nines::simulate
