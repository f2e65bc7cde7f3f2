// All that passes between a compiled kernel and the runtime. A kernel names no symbol of ours, so
// the same code serves the JIT and a built simulator.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/simulate/variates/stream.h"

namespace nines::simulate {

struct Candidate {
  double key;
  int64_t place;
};

// `lanes` is a bit mask, and a pointer beside it holds one value for each lane. A `member` counts
// from its clock's first. `numbers` are the run-time arguments of a law or a function.
struct Frame {
  std::byte* state = nullptr;
  const double* inputs = nullptr;
  Cursor* streams = nullptr;  // one for each law
  double horizon = 0;
  double horizon_after_loss = 0;

  void (*fault)(Frame*, int64_t check, double value, int64_t lane) = nullptr;
  double (*call)(Frame*, int64_t function, const double* numbers, int64_t lane) = nullptr;
  void (*lose)(Frame*, int64_t cause, int64_t lanes, const double* amounts) = nullptr;

  void (*spend)(Frame*, int64_t steps) = nullptr;  // on a long loop

  // For the lane kernel.
  int64_t missions = 0;
  int64_t steps = 0;
  int64_t steps_to_poll = 0;
  void (*poll)(Frame*) = nullptr;
  void (*refill)(Frame*, int64_t law) = nullptr;
  double (*sample)(Frame*, int64_t law, const double* numbers, int64_t lane) = nullptr;
  void (*break_ties)(Frame*, int64_t lanes) = nullptr;
  // Replaces each lane's keys (NaN for no candidate) with the chosen places in order, then -1.
  void (*choose_in_lanes)(Frame*, double* keys, int64_t count, int64_t lanes,
                          const double* take) = nullptr;
  void (*catch_up_lanes)(Frame*, int64_t clock, int64_t lanes, const uint64_t* members) = nullptr;
  void (*finish)(Frame*, int64_t lanes) = nullptr;

  // For the queue kernel.
  int64_t watching = 0;
  void (*changing)(Frame*, int64_t slot, int64_t member, double from, double to) = nullptr;
  // In its place for a summarised slot: the first for any, and the second for counts of cut sets.
  void (*save)(Frame*, std::byte* place) = nullptr;
  void (*recount)(Frame*, int64_t slot, int64_t member, double to) = nullptr;
  void (*start)(Frame*, int64_t clock, int64_t member, int64_t choice,
                const double* numbers) = nullptr;
  void (*start_tick)(Frame*, int64_t clock, int64_t member, double period) = nullptr;
  void (*stop)(Frame*, int64_t clock, int64_t member) = nullptr;
  // The same, but quicker, for a clock that Program::is_steady.
  void (*start_steady)(Frame*, int64_t clock, int64_t member, int64_t choice) = nullptr;
  void (*stop_steady)(Frame*, int64_t clock, int64_t member) = nullptr;
  void (*set_speed)(Frame*, int64_t clock, double speed) = nullptr;
  void (*set_own_speed)(Frame*, int64_t clock, int64_t member, double speed) = nullptr;
  double (*progress)(Frame*, int64_t clock, int64_t member) = nullptr;
  double (*total_progress)(Frame*, int64_t clock) = nullptr;  // not if watching
  void (*catch_up)(Frame*, int64_t clock, int64_t member) = nullptr;
  int64_t (*chance)(Frame*, int64_t site, double probability) = nullptr;
  void (*enrol)(Frame*, int64_t roster, int64_t member, int64_t belongs) = nullptr;
  // Puts the chosen candidates first, in order, and returns their number.
  int64_t (*choose)(Frame*, Candidate* list, int64_t count, double take,
                    int64_t is_watched) = nullptr;
  // The same for `count` equal candidates whose places are 0, 1, 2… and need not be in the list.
  int64_t (*draw)(Frame*, Candidate* list, int64_t count, double take,
                  int64_t is_watched) = nullptr;
};

// A lane kernel runs Frame::missions missions whatever its arguments. A queue kernel takes one
// step: the firing of a clock's member, or one of these in place of the clock.
using Entry = void (*)(Frame*, int64_t clock, int64_t member);
constexpr int64_t initialise_step = -1;
constexpr int64_t elapse_step = -2;  // time is about to pass until Program::next_time

}  // namespace nines::simulate
