#include "compiler/markov/markov.h"

namespace nines::markov {
namespace {
const Refusal absent{.diagnostic = {.message = "this build has no Markov engine"}};
}
Outcome solve(const model::Model& model, const Options& options) {
  Outcome outcome;
  outcome.estimates.resize(model.queries.size());
  outcome.refusals.assign(model.queries.size(), absent);
  outcome.curves.resize(options.curves.size());
  return outcome;
}
Outcome survey(const model::Model& model, const Options& options) { return solve(model, options); }
std::optional<Diagram> diagram(const model::Model&, const Options&) { return {}; }
std::optional<Refusal> export_chain(const model::Model&, const Options&, Format, std::ostream&) {
  return absent;
}
}  // namespace nines::markov
