// Every model and module that the project ships.
#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

namespace nines::test {

inline std::vector<std::string> nines_files(std::initializer_list<const char*> folders) {
  std::vector<std::string> paths;
  for (const char* folder : folders) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
      if (entry.path().extension() == ".nines") paths.push_back(entry.path());
    }
  }
  std::ranges::sort(paths);
  return paths;
}

}  // namespace nines::test
