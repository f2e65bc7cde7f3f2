// A parallel loop.
#pragma once

#include <cstddef>
#include <functional>

namespace nines {

// Starts `work` for each index below `count`, in order. After an error no more are started, and it
// throws the lowest index's, so the error does not depend on the number of threads.
void for_each_index(size_t count, int threads, const std::function<void(size_t)>& work);

}  // namespace nines
