#include "runtime/simulate/variates/fill_routines.h"

const nines::simulate::Fill nines::simulate::avx512_fill = native_fill;
