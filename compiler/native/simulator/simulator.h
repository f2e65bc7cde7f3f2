// The program that `nines build` makes.
#pragma once

#include <cstddef>

#include "runtime/cluster/network.h"
#include "runtime/simulate/machine/frame.h"

// All of its `main`. `manifest` is an encoded Manifest, and `join` is null without MPI.
extern "C" int nines_simulator(int argc, char** argv, const char* manifest, size_t manifest_size,
                               const nines::simulate::Entry* entries,
                               nines::cluster::Network* (*join)());
