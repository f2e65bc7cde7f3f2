// SUNDIALS' serial vector, changed for chains.
#pragma once

#include <nvector/nvector_serial.h>

#include <span>

namespace nines::solve {

// Its norm is the largest weighted entry, so no state's error hides among many. The busiest
// operations are replaced too, because Debian builds SUNDIALS without optimisation.
N_Vector new_vector(sunindextype length, SUNContext context);

inline std::span<double> entries(N_Vector vector) {
  return {NV_DATA_S(vector), static_cast<size_t>(NV_LENGTH_S(vector))};
}

}  // namespace nines::solve
