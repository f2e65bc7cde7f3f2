// The source of the standard library, as it was when the compiler was built.
#pragma once

#include <span>
#include <string_view>

namespace nines {

struct ModuleText {
  std::string_view name;  // `disks`
  std::string_view text;
};

std::span<const ModuleText> library_text();

}  // namespace nines
