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

using nines::agreement::Findings;

constexpr const char* usage =
    "usage: agree chains|engines|all COUNT [FIRST_SEED]\n"
    "       agree show SEED\n"
    "       agree file MODEL\n";

Findings examine(const std::string& text, const std::string& mode, uint64_t seed) {
  Findings findings;
  try {
    const nines::model::Model model = nines::load_text(text);
    if (mode != "engines") nines::agreement::compare_chains(model, findings);
    if (mode != "chains") nines::agreement::compare_engines(model, seed, findings);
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
    const std::string text =
        mode == "file" ? nines::read_from_disk(subject) : nines::agreement::random_model(seed);
    const Findings findings = examine(text, mode, seed);
    compared += findings.compared;
    failed += findings.faults.empty() ? 0 : 1;
    for (const std::string& fault : findings.faults) fmt::print("seed {}: {}\n", seed, fault);
    if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "seed {}\r", seed);
    std::fflush(stdout);
  }
  fmt::print("{} comparisons on {} models; {} models have faults{}\n", compared, count, failed,
             failed > 0 ? " (`agree show SEED` prints one)" : "");
  return failed > 0 || compared == 0 ? 1 : 0;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::string mode = words.size() < 2 ? "" : words[0];
  if (mode == "show") {
    fmt::print("{}", nines::agreement::random_model(std::stoull(words[1])));
    return 0;
  }
  if (mode == "chains" || mode == "engines" || mode == "all" || mode == "file") {
    return run(mode, words[1], words.size() > 2 ? std::stoull(words[2]) : 1);
  }
  std::fputs(usage, stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "agree: %s\n%s", error.what(), usage);
  return 2;
}
