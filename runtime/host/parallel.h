// A parallel loop.
#pragma once

#include <cstddef>
#include <functional>

namespace nines {

// Calls `work` for each index below `count`. Of several errors it throws the lowest index's.
void for_each_index(size_t count, int threads, const std::function<void(size_t)>& work);

}  // namespace nines
