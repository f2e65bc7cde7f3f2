// From --sweep flags to the variants that they stand for.
#pragma once

#include <vector>

#include "compiler/core/job.h"

namespace nines::core {

constexpr size_t most_runs = 10'000;

// Every combination, the last sweep varying fastest; just `base` with none.
class Sweep {
 public:
  // Throws UserError, as it does for more than `most` combinations.
  Sweep(const Worker& worker, Variant base, const std::vector<Binding>& sweeps,
        size_t most = most_runs);

  size_t size() const { return size_; }
  Variant operator[](size_t index) const;

 private:
  Variant base_;
  std::vector<std::pair<std::string, std::vector<std::string>>> values_;
  size_t size_ = 1;
};

// Nothing if an `assert` refuses the variant.
std::optional<Job> load_if_valid(const Worker& worker, const Variant& variant,
                                 const Method& method);
// Throws the error of the first combination, for a sweep in which an `assert` refuses every one.
[[noreturn]] void refuse_all(const Worker& worker, const Sweep& sweep);

}  // namespace nines::core
