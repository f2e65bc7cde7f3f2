// Answers random models in every way there is, and names each on which two ways disagree.
#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <string>
#include <vector>

#include "compiler/elaborate/elaborate.h"
#include "tests/agreement/compare.h"
#include "tests/agreement/generator.h"

namespace {

using nines::agreement::Delays;
using nines::agreement::Findings;

constexpr const char* usage =
    "usage: agree chains|engines|kernels|all COUNT [FIRST_SEED]\n"
    "       agree show SEED [kernels]\n"
    "       agree file MODEL\n";

// `file` is empty for the seed's random models.
Findings examine(const std::string& file, const std::string& mode, uint64_t seed) {
  const auto wants = [&](const char* part) { return mode == part || mode == "all"; };
  const auto model = [&](Delays delays) {
    return file.empty() ? nines::load_text(nines::agreement::random_model(seed, delays))
                        : nines::load_model(file);
  };
  Findings findings;
  try {
    if (wants("chains")) compare_chains(model(Delays::of_a_chain), findings);
    if (wants("engines")) compare_engines(model(Delays::of_a_chain), seed, findings);
    if (wants("kernels")) compare_kernels(model(Delays::any), seed, findings);
  } catch (const std::exception& error) {
    findings.faults.emplace_back(error.what());
  }
  return findings;
}

int run(const std::string& mode, const std::string& subject, uint64_t first) {
  const uint64_t count = mode == "file" ? 1 : std::stoull(subject);
  int failed = 0;
  int compared = 0;
  for (uint64_t seed = first; seed < first + count; ++seed) {
    const Findings findings =
        mode == "file" ? examine(subject, "all", seed) : examine("", mode, seed);
    compared += findings.compared;
    failed += findings.faults.empty() ? 0 : 1;
    for (const std::string& fault : findings.faults) fmt::print("seed {}: {}\n", seed, fault);
    fmt::print(stderr, "seed {}: {} comparisons{}", seed, findings.compared,
               isatty(STDERR_FILENO) != 0 ? "  \r" : "\n");
    std::fflush(stdout);
  }
  fmt::print("{} comparisons from {} seeds; {} seeds have faults{}\n", compared, count, failed,
             failed > 0 ? " (`agree show SEED [kernels]` prints a model)" : "");
  return failed > 0 || compared == 0 ? 1 : 0;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::string mode = words.size() < 2 ? "" : words[0];
  if (mode == "show") {
    const Delays delays = words.back() == "kernels" ? Delays::any : Delays::of_a_chain;
    fmt::print("{}", nines::agreement::random_model(std::stoull(words[1]), delays));
    return 0;
  }
  if (mode == "chains" || mode == "engines" || mode == "kernels" || mode == "all" ||
      mode == "file") {
    return run(mode, words[1], words.size() > 2 ? std::stoull(words[2]) : 1);
  }
  std::fputs(usage, stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "agree: %s\n%s", error.what(), usage);
  return 2;
}
