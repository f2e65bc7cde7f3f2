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
  void branch() {
    marks_.push_back(size_);
    ++depth_;
  }

  void undo() {
    for (const size_t mark = marks_.back(); size_ > mark;) {
      const Change& change = changes_[--size_];
      std::memcpy(change.word, &change.before, sizeof change.before);
    }
    marks_.pop_back();
    --depth_;
  }

  void clear() {
    marks_.clear();
    size_ = depth_ = 0;
  }
  int depth() const { return depth_; }

  // Logs the whole aligned words around the object, so they must be ours too.
  template <typename T>
  void save(T& object) {
    if (depth_ == 0) [[likely]]
      return;
    constexpr size_t words = (sizeof(T) + 7) / 8;
    if (size_ + words > changes_.size()) [[unlikely]]
      make_room(words);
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

  void make_room(size_t words);

  std::vector<Change> changes_;
  std::vector<size_t> marks_;  // where each copy's changes begin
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
