#include "runtime/simulate/variates/fill_routines.h"

const nines::simulate::Fill nines::simulate::baseline_fill = native_fill;
