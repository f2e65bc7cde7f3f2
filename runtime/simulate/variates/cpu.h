// The instruction sets that kernels and samplers are made for.
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace nines::simulate {

enum class Cpu { baseline, avx2, avx512 };
inline constexpr std::array all_cpus = {Cpu::baseline, Cpu::avx2, Cpu::avx512};

std::string_view name_of(Cpu cpu);
std::optional<Cpu> cpu_named(std::string_view name);
Cpu best_cpu();  // this machine runs it, and all before it

}  // namespace nines::simulate
