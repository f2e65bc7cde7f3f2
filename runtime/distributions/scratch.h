// Working space that stays on the stack when it is small, as it is in every usual model.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

namespace nines {

template <typename T, size_t on_stack = 17>
class Scratch {
 public:
  explicit Scratch(size_t size) : size_(size) {
    if (size > on_stack) large_.resize(size);
    data_ = size > on_stack ? large_.data() : small_.data();
    std::fill_n(data_, size, T{});
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  T& operator[](size_t i) { return data_[i]; }
  const T& operator[](size_t i) const { return data_[i]; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }

 private:
  std::array<T, on_stack> small_;
  std::vector<T> large_;
  size_t size_;
  T* data_;
};

}  // namespace nines
