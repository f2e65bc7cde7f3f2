// One model with its parameters set, on its way through the engines.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "compiler/core/control.h"
#include "compiler/core/engines.h"
#include "compiler/core/request.h"
#include "runtime/report/results.h"

namespace nines::checkpoint {
class Checkpoint;
struct Journal;
}  // namespace nines::checkpoint

namespace nines::core {

// All that it takes to load a model.
struct Variant {
  std::string path;
  LoadOptions options;
  std::string label;  // the values that a sweep or a search chose: `width=8, mttf=1000 h`

  Variant with(const std::string& name, const std::string& source) const;
};

struct Job {
  Variant variant;
  model::Model model;
  Method method;
  bool is_trial = false;
  std::vector<int> wanted;  // the queries to answer; at first, all
  std::vector<simulate::CurveRequest> curve_requests;
  // The queries to go on simulating; by default, those of undecided requirements.
  std::function<std::vector<int>(const Job&, std::span<const Estimate>)> undecided;
  std::function<void(const simulate::Loss&)> on_loss;
  // What was simulated ahead of the job's turn: some of its batches, or all of it.
  std::shared_ptr<checkpoint::Journal> journal;
  std::optional<simulate::SimulationOutcome> outcome;

  std::vector<Estimate> estimates;  // one for each query
  std::vector<Estimate> simulated;  // likewise, with both engines
  std::vector<std::vector<Estimate>> curves;
  std::vector<int> refused;  // what the chain has left to simulation
  std::vector<std::string> notes;
  std::vector<Diagnostic> warnings;
  int64_t missions = 0;
  double seconds = 0;  // of the time limit
};

// Loads and answers jobs. A ModelError that passes through gets the variant's label as a note.
class Worker {
 public:
  explicit Worker(const Engines& engines, Control control = {})
      : engines_(engines), control_(std::move(control)) {}

  const Engines& engines() const { return engines_; }
  const Control& control() const { return control_; }
  bool is_cancelled() const { return control_.is_cancelled(); }
  Job load(const Variant& variant, const Method& method) const;
  // The two halves of `answer`. Chains may be solved side by side; a simulation uses every thread.
  void solve(Job& job);
  // Gives what the engine gave, if it was needed.
  std::optional<simulate::SimulationOutcome> simulate(Job& job);
  void answer(Job& job);
  // For many short trials: side by side if the engines allow, and never saved to the checkpoint.
  void answer_trials(std::span<Job> jobs);

  // From now on simulations resume from this and are saved to it.
  void keep_in(checkpoint::Checkpoint* checkpoint) { checkpoint_ = checkpoint; }
  checkpoint::Checkpoint* checkpoint() const { return checkpoint_; }

  // For reports of progress: `done` of `total` runs are behind.
  void set_position(size_t done, size_t total);
  void show(const Job& job, double fraction, const std::string& text);

 private:
  const Engines& engines_;
  const Control control_;
  checkpoint::Checkpoint* checkpoint_ = nullptr;
  std::atomic<size_t> done_ = 0;
  std::atomic<size_t> total_ = 1;
};

// Asks only for the queries that these read. Only those of `precise` are taken to the precision.
void ask_only(Job& job, std::span<const model::Expr> precise,
              std::span<const model::Expr> others = {});
report::Run results_of(const Job& job);

markov::ChainOptions markov_options(const Method& method, const Control& control = {});
simulate::SimulationOptions simulate_options(const Method& method, const Control& control = {});
// The model that an engine gets when it is to answer only these queries.
model::Model with_queries(const model::Model& model, const std::vector<int>& queries);

}  // namespace nines::core
