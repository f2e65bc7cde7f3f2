#include "compiler/core/job.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <set>
#include <utility>

#include "compiler/core/interval.h"
#include "compiler/core/judge.h"
#include "compiler/core/resume.h"
#include "compiler/core/sweep.h"
#include "runtime/checkpoint/checkpoint.h"
#include "runtime/host/parallel.h"

namespace nines::core {
namespace {

using markov::Refusal;

template <class Work>
auto naming_variant(const Variant& variant, const Work& work) {
  try {
    return work();
  } catch (const ModelError& error) {
    if (variant.label.empty()) throw;
    std::vector<Diagnostic> diagnostics = error.diagnostics();
    diagnostics.back().notes.push_back("with " + variant.label);
    throw ModelError(diagnostics);
  }
}

void scatter(std::span<const Estimate> part, const std::vector<int>& queries,
             std::vector<Estimate>& all) {
  for (size_t i = 0; i < queries.size(); ++i) all[queries[i]] = part[i];
}

// Asking for a chain that does not exist is an error; a chain that is too large is a limit.
void check_chain_exists(const markov::ChainOutcome& outcome, EngineChoice engine) {
  const auto has_none = [](const auto& r) { return r && r->kind == Refusal::Kind::not_markov; };
  const auto first = std::ranges::find_if(outcome.refusals, has_none);
  if (first == outcome.refusals.end() || engine == EngineChoice::automatic) return;
  if (engine == EngineChoice::markov || std::ranges::all_of(outcome.refusals, has_none)) {
    throw ModelError((*first)->diagnostic);
  }
}

void note_refusal(const Refusal& refusal, int query, Job& job) {
  if (refusal.kind != Refusal::Kind::too_many_states && refusal.kind != Refusal::Kind::too_dear)
    return;
  const Diagnostic& why = refusal.diagnostic;
  if (job.method.engine != EngineChoice::markov) {
    report::add_once(job.notes, "simulated because " + why.message);
  } else if (refusal.kind == Refusal::Kind::too_many_states && !why.help.empty()) {
    job.estimates[query].shortfall += "; " + why.help;
  }
}

std::string progress_text(const Job& job, std::span<const Estimate> estimates, int64_t missions) {
  std::string count = report::count_text(missions) + " missions";
  const report::Run run = judge(job.model, estimates);
  std::vector<report::Measured> shown = run.measures;
  for (const report::Judged& requirement : run.requirements) {
    shown.insert(shown.end(), requirement.evidence.begin(), requirement.evidence.end());
  }
  for (const report::Measured& measure : shown) {
    if (measure.values.empty() || measure.values[0].engine != Engine::simulate) continue;
    return fmt::format("{} {}  {}", report::label_of(measure, 0),
                       report::estimate_text(measure.values[0], measure.unit).brief, count);
  }
  return count;
}

// The places in `part` of those of `queries` that it has.
std::vector<int> places_in(const std::vector<int>& part, const std::vector<int>& queries) {
  std::vector<int> places;
  for (size_t i = 0; i < part.size(); ++i) {
    if (std::ranges::count(queries, part[i]) > 0) places.push_back(static_cast<int>(i));
  }
  return places;
}

}  // namespace

Variant Variant::with(const std::string& name, const std::string& source) const {
  Variant changed = *this;
  std::erase_if(changed.options.settings, [&](const Binding& b) { return b.name == name; });
  changed.options.settings.push_back({name, source});
  changed.label += (label.empty() ? "" : ", ") + name + "=" + source;
  return changed;
}

Job Worker::load(const Variant& variant, const Method& method) const {
  Job job{variant,
          naming_variant(variant, [&] { return engines_.load(variant.path, variant.options); }),
          method};
  if (!engines_.solve) job.method.engine = EngineChoice::simulate;
  job.wanted.resize(job.model.queries.size());
  std::iota(job.wanted.begin(), job.wanted.end(), 0);
  return job;
}

void Worker::solve(Job& job) {
  const EngineChoice engine = job.method.engine;
  const Engine first = engine == EngineChoice::simulate ? Engine::simulate : Engine::markov;
  job.estimates.assign(job.model.queries.size(), {.engine = first, .shortfall = "interrupted"});
  job.curves.assign(job.curve_requests.size(), {});
  job.refused = job.wanted;
  if (engine == EngineChoice::simulate || job.wanted.empty() || is_cancelled()) return;

  markov::ChainOptions options = markov_options(job.method, control_);
  options.curves = job.curve_requests;
  options.on_progress = [&](const markov::ChainProgress& progress) {
    show(job, progress.solving ? progress.fraction : 0,
         (progress.solving ? "solving " : "found ") + report::count_text(progress.states) +
             " states");
  };
  const auto start = std::chrono::steady_clock::now();
  const markov::ChainOutcome outcome = naming_variant(job.variant, [&] {
    markov::ChainOutcome solved = engines_.solve(with_queries(job.model, job.wanted), options);
    check_chain_exists(solved, engine);
    return solved;
  });
  job.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  scatter(outcome.estimates, job.wanted, job.estimates);
  std::ranges::copy(outcome.curves, job.curves.begin());
  job.refused.clear();
  for (size_t i = 0; i < job.wanted.size(); ++i) {
    if (!outcome.refusals[i]) continue;
    job.refused.push_back(job.wanted[i]);
    note_refusal(*outcome.refusals[i], job.wanted[i], job);
  }
}

std::optional<simulate::SimulationOutcome> Worker::simulate(Job& job) {
  const bool both = job.method.engine == EngineChoice::both;
  const std::vector<int>& queries = both ? job.wanted : job.refused;
  if (queries.empty() || job.method.engine == EngineChoice::markov) return std::nullopt;
  if (is_cancelled() && !job.outcome) {
    for (const int query : job.refused) {
      job.estimates[query] = {.engine = Engine::simulate, .shortfall = "interrupted"};
    }
    return std::nullopt;
  }

  // What the chain has answered stands, and the simulation fills in the rest.
  const auto merged = [&](std::span<const Estimate> part) {
    std::vector<Estimate> all = job.estimates;
    for (const int place : places_in(queries, job.refused)) all[queries[place]] = part[place];
    return all;
  };
  simulate::SimulationOptions options = simulate_options(job.method, control_);
  options.time_limit = std::max(options.time_limit - job.seconds, options.time_limit / 4);
  options.on_loss = job.on_loss;
  options.is_one_of_many = job.is_trial;
  options.undecided = [&](std::span<const Estimate> part) {
    const auto all = merged(part);
    const auto open = job.undecided ? job.undecided(job, all) : undecided_queries(job.model, all);
    std::vector<int> places = places_in(queries, open);
    std::erase_if(places, [&](int place) { return all[queries[place]].engine == Engine::markov; });
    return places;
  };
  options.excess = [&](std::span<const Estimate> part) {
    std::vector<Estimate> all = job.estimates;
    scatter(part, queries, all);
    const std::vector<double> excess = excess_width(job.model, all, job.method.precision);
    std::vector<double> own;
    own.reserve(queries.size());
    for (const int query : queries) own.push_back(excess[query]);
    return own;
  };
  options.on_progress = [&](const simulate::SimulationProgress& progress) {
    if (!control_.on_progress) return;
    show(job, progress.fraction, progress_text(job, merged(progress.estimates), progress.missions));
  };
  std::vector<size_t> open_curves;
  for (size_t i = 0; i < job.curves.size(); ++i) {
    if (!job.curves[i].empty() || job.curve_requests[i].estimand.statistic == Statistic::rate)
      continue;
    open_curves.push_back(i);
    options.curves.push_back(job.curve_requests[i]);
  }

  model::Model model = with_queries(job.model, queries);
  for (model::Query& query : model.queries) query.measured |= both;
  keep_journal(job, model, checkpoint_, options);
  simulate::SimulationOutcome outcome =
      job.outcome ? *std::exchange(job.outcome, std::nullopt) : naming_variant(job.variant, [&] {
        return engines_.simulate(model, options, job.method.cpu);
      });
  // It may have stopped between batches, as in a pilot.
  if (outcome.was_stopped && checkpoint_) checkpoint_->changed(true);
  if (both) {
    job.simulated = job.estimates;
    scatter(outcome.estimates, queries, job.simulated);
  }
  job.estimates = merged(outcome.estimates);
  for (size_t i = 0; i < outcome.curves.size(); ++i) job.curves[open_curves[i]] = outcome.curves[i];
  job.missions = outcome.missions;
  return outcome;
}

void Worker::answer(Job& job) {
  solve(job);
  simulate(job);
}

void Worker::answer_trials(std::span<Job> jobs) {
  if (jobs.empty()) return;
  Worker quiet(engines_, {control_.cancelled});
  const int threads = threads_of(jobs[0].method);
  const bool side_by_side = engines_.simulates_side_by_side;
  for_each_index(jobs.size(), threads, [&](size_t i) {
    Job& job = jobs[i];
    if (job.method.engine == EngineChoice::both) job.method.engine = EngineChoice::automatic;
    job.is_trial = true;
    quiet.solve(job);
    if (!side_by_side) return;
    job.method.threads = std::max(1, threads / static_cast<int>(jobs.size()));
    quiet.simulate(job);
  });
  for (Job& job : side_by_side ? std::span<Job>() : jobs) quiet.simulate(job);
}

void Worker::set_position(size_t done, size_t total) {
  done_ = done;
  total_ = total;
}

void Worker::show(const Job& job, double fraction, const std::string& text) {
  const std::string& label = job.variant.label;
  if (!control_.on_progress) return;
  control_.on_progress({(static_cast<double>(done_) + fraction) / static_cast<double>(total_),
                        label.empty() ? text : label + "  " + text});
}

void ask_only(Job& job, std::span<const model::Expr> precise, std::span<const model::Expr> others) {
  std::set<int> wanted;
  for (model::Query& query : job.model.queries) query.measured = false;
  job.model.measures.clear();
  for (const model::Expr& e : precise) {
    job.model.measures.push_back({.values = {e}});
    for (const int query : queries_in(e)) {
      job.model.queries[query].measured = true;
      wanted.insert(query);
    }
  }
  for (const model::Expr& e : others)
    std::ranges::copy(queries_in(e), std::inserter(wanted, wanted.end()));
  job.wanted.assign(wanted.begin(), wanted.end());
}

report::Run results_of(const Job& job) {
  report::Run run = judge(job.model, job.estimates);
  run.missions = job.missions;
  run.notes = job.notes;
  if (!job.method.missions) mark_imprecise(job.model, job.estimates, job.method.precision, run);
  if (!job.simulated.empty()) compare_engines(job.model, job.estimates, job.simulated, run);
  for (report::Measured& measure : run.measures) {
    if (!measure.is_constant || job.method.engine != EngineChoice::simulate) continue;
    for (Estimate& value : measure.values) value.engine = Engine::simulate;
  }
  return run;
}

markov::ChainOptions markov_options(const Method& method, const Control& control) {
  markov::ChainOptions options{.approximate = method.approximate,
                               .time_limit = time_limit_of(method)};
  options.max_states = method.max_states.value_or(options.max_states);
  options.can_fall_back = method.engine == EngineChoice::automatic;
  if (method.engine != EngineChoice::markov) {
    // No clock may decide which engine answers, or a busy machine would change the digits.
    options.time_limit = infinity;
    options.work_limit = method.time_limit.value_or(60) / 2;
  }
  options.interrupted = control.cancelled;
  return options;
}

simulate::SimulationOptions simulate_options(const Method& method, const Control& control) {
  return {.precision = method.precision,
          .missions = method.missions,
          .rare_sampling = method.rare_sampling,
          .time_limit = time_limit_of(method),
          .seed = method.seed,
          .threads = threads_of(method),
          .disabled_passes = method.disabled_passes,
          .interrupted = control.cancelled};
}

model::Model with_queries(const model::Model& model, const std::vector<int>& queries) {
  model::Model part = model;
  part.measures.clear();
  part.requirements.clear();
  part.queries.clear();
  for (const int query : queries) part.queries.push_back(model.queries[query]);
  return part;
}

}  // namespace nines::core
