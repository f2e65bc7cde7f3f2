#include "runtime/simulate/variates/fill_routines.h"

const nines::simulate::Fill nines::simulate::avx2_fill = native_fill;
