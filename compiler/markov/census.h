// What a chain's states are made of, in words.
#pragma once

#include <functional>

#include "compiler/markov/machine.h"

namespace nines::markov {

std::string with_commas(int64_t number);
// `every 730 h` or `at 4380 h`
std::string calendar_text(const solve::Calendar& calendar, int entry);
// `hazard of weibull(…)`
std::string law_text(const solve::Ageing& ageing);

ChainSummary summarise(const Context& context, const Machine& machine, const solve::Chain& chain);

// Names the variables that vary most among the states found.
Refusal too_many_states(Context& context, const std::string& message, int32_t states,
                        const std::function<World(int32_t)>& world_of);

}  // namespace nines::markov
