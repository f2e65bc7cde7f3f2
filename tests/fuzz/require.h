// What every fuzz target needs.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace nines::test {

inline void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", what);
  std::abort();
}

}  // namespace nines::test
