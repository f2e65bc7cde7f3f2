#include "compiler/core/study.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include "compiler/core/find.h"
#include "compiler/core/search.h"
#include "compiler/core/sensitivity.h"
#include "compiler/core/short_runs.h"
#include "compiler/core/uncertainty.h"
#include "compiler/core/why.h"
#include "compiler/warnings/warnings.h"
#include "runtime/host/parallel.h"
#include "runtime/report/user_error.h"

namespace nines::core {
namespace {

// Every run sees the same text, even if the file is a pipe or is edited meanwhile.
FileReader reading_once(const FileReader& read) {
  struct Cache {
    std::mutex mutex;
    std::map<std::string, std::string> files;
  };
  return [read, cache = std::make_shared<Cache>()](const std::string& path) {
    const std::lock_guard lock(cache->mutex);
    if (!cache->files.contains(path)) cache->files.emplace(path, read(path));
    return cache->files.at(path);
  };
}

void check_varied_once(const Request& request) {
  std::map<std::string, std::string> flag_of;
  const auto claim = [&](const Binding& binding, const char* flag) {
    const auto [earlier, is_new] = flag_of.emplace(binding.name, flag);
    if (is_new) return;
    throw UserError(
        fmt::format("`{}` is given by {} and again by {}", binding.name, earlier->second, flag));
  };
  for (const Binding& sweep : request.sweeps) claim(sweep, "--sweep");
  if (request.find) claim(*request.find, "--find");
}

void check_has_questions(const Request& request, const Job& job) {
  const bool has_measures = !job.model.measures.empty();
  if (has_measures || (!job.model.requirements.empty() && !request.sensitivity)) return;
  throw UserError(
      fmt::format("{} has no measure{}\nhelp: add one, or try --measure 'durability=nines(10 y)'",
                  job.variant.path, request.sensitivity ? "" : " and no requirement"));
}

// A range of no width would claim that the inputs are known.
void check_has_unknowns(const Request& request, const Study& study) {
  const auto has_unknowns = [](const Job& job) { return !job.model.unknowns.empty(); };
  if (!request.uncertainty || std::ranges::any_of(study.jobs, has_unknowns)) return;
  throw UserError(
      fmt::format("--uncertainty: nothing in {} is uncertain\nhelp: write a value as "
                  "`uncertain(2%, low: 1%, high: 3%)`",
                  study.results.model));
}

void check_search(const Request& request, size_t models) {
  if (!request.objective) return;
  const std::string flag = request.objective->maximizes ? "--maximize" : "--minimize";
  if (request.sweeps.empty())
    throw UserError(flag + " needs designs to choose from\nhelp: give them with --sweep NAME=A..B");
  if (models > 1 || request.find) throw UserError(flag + " takes one model, and no --find");
}

Job load_point(const Worker& worker, const Request& request, const Variant& variant) {
  try {
    return worker.load(variant, request.method);
  } catch (const ModelError& error) {
    if (request.sweeps.empty() || !error.has_assertion()) throw;
    std::vector<Diagnostic> diagnostics = error.diagnostics();
    diagnostics.back().help = "--skip-invalid leaves out the combinations that an `assert` refuses";
    throw ModelError(diagnostics);
  }
}

void load_points(const Worker& worker, const Request& request, const Sweep& sweep, Study& study) {
  std::vector<std::optional<Job>> jobs(sweep.size());
  for_each_index(sweep.size(), threads_of(request.method), [&](size_t i) {
    jobs[i] = request.skips_invalid ? load_if_valid(worker, sweep[i], request.method)
                                    : load_point(worker, request, sweep[i]);
  });
  for (std::optional<Job>& job : jobs) {
    if (job) study.jobs.push_back(std::move(*job));
  }
  study.results.skipped = std::ssize(jobs) - std::ssize(study.jobs);
}

// A search loads the others as it goes.
void load_first_design(const Worker& worker, const Request& request, Study& study) {
  for (size_t i = 0; i < study.designs->size() && study.jobs.empty(); ++i) {
    if (auto job = load_if_valid(worker, (*study.designs)[i], request.method)) study.jobs = {*job};
  }
}

std::vector<report::Warning> as_results(const std::vector<Diagnostic>& diagnostics) {
  std::vector<report::Warning> warnings;
  for (const Diagnostic& d : diagnostics) {
    const SourceLocation& place = headline(d.location);
    report::Warning& warning = warnings.emplace_back(report::Warning{d.code, d.message, d.help});
    if (!place.file) continue;
    warning.file = place.file->name;
    std::tie(warning.line, warning.column) = line_and_column(place);
  }
  return warnings;
}

// A piece that is idle at only some points of a sweep is taken to be so on purpose.
void add_warnings(const Request& request, Study& study) {
  for_each_index(study.jobs.size(), threads_of(request.method), [&](size_t i) {
    Job& job = study.jobs[i];
    job.warnings = warnings::find_warnings(job.model, !request.load.measures.empty());
  });
  const auto key_of = [](const Diagnostic& d) {
    return position_of(headline(d.location)) + d.code;
  };
  std::map<std::string, std::set<const Job*>> runs_with;
  for (const Job& job : study.jobs) {
    for (const Diagnostic& warning : job.warnings) runs_with[key_of(warning)].insert(&job);
  }
  const auto is_everywhere = [&](const Diagnostic& d) {
    return runs_with[key_of(d)].size() == study.jobs.size();
  };
  std::set<std::string> shown;
  for (Job& job : study.jobs) {
    std::erase_if(job.warnings, [&](const Diagnostic& d) {
      return warnings::is_about_idleness(d) && !is_everywhere(d);
    });
    for (const Diagnostic& warning : job.warnings) {
      if (!shown.insert(key_of(warning) + warning.help).second) continue;
      study.warnings.push_back(warning);
      if (!is_everywhere(warning))
        study.warnings.back().notes.push_back("with " + job.variant.label);
    }
  }
  study.results.warnings = as_results(study.warnings);
}

// With --find, `job` is replaced by the one at the value found.
report::Run finish_job(Worker& worker, const Request& request, Job& job) {
  std::optional<report::Finding> finding;
  if (request.find) {
    finding = find_change(worker, job, *request.find);
    job = worker.load(job.variant.with(finding->parameter, value_to_show(*finding)), job.method);
    worker.solve(job);
  }
  worker.simulate(job);
  report::Run run = results_of(job);
  run.finding = finding;
  return run;
}

void add_further_answers(Worker& worker, const Request& request, const Job& job, report::Run& run) {
  run.warnings = as_results(job.warnings);
  if (request.sensitivity) add_sensitivity(worker, job, run);
  if (request.uncertainty) add_uncertainty(worker, job, run);
  if (request.why) run.ways = ways_to_loss(worker, job);
}

void answer_search(Worker& worker, const Request& request, Study& study) {
  study.jobs = {search(worker, *study.designs, request, study.results)};
  study.warnings.clear();
  add_warnings(request, study);
  study.results.runs = {results_of(study.jobs[0])};
  add_further_answers(worker, request, study.jobs[0], study.results.runs[0]);
}

}  // namespace

std::vector<Study> plan_studies(const Worker& worker, const Request& request,
                                const std::vector<std::string>& paths) {
  check_varied_once(request);
  check_search(request, paths.size());
  LoadOptions options = request.load;
  options.read = reading_once(options.read);
  std::vector<Study> studies;
  for (const std::string& path : paths) {
    const Sweep sweep(worker, {path, options}, request.sweeps,
                      request.objective ? most_designs : most_runs);
    Study& study = studies.emplace_back();
    study.results = {path, "", version_number(), request.method.seed};
    if (request.objective) study.designs = sweep;
    request.objective ? load_first_design(worker, request, study)
                      : load_points(worker, request, sweep, study);
    if (study.jobs.empty()) refuse_all(worker, sweep);
    check_has_questions(request, study.jobs[0]);
    check_has_unknowns(request, study);
    if (request.objective) objective_of(study.jobs[0].model, *request.objective);
    if (const auto& admit = worker.engines().admit) std::ranges::for_each(study.jobs, admit);
    add_warnings(request, study);
    study.results.hash = model_hash(study.jobs[0].model);
    for (const Binding& sweep : request.sweeps) study.results.swept.push_back(sweep.name);
  }
  return studies;
}

void answer_studies(Worker& worker, const Request& request, std::vector<Study>& studies) {
  if (request.objective) return answer_search(worker, request, studies[0]);
  std::vector<Job*> jobs;
  for (Study& study : studies) {
    study.results.runs.clear();
    for (Job& job : study.jobs) jobs.push_back(&job);
  }
  for_each_index(request.find ? 0 : jobs.size(), threads_of(request.method), [&](size_t i) {
    worker.set_position(i, jobs.size());
    worker.solve(*jobs[i]);
  });
  const auto& look_ahead = worker.engines().look_ahead;
  if (!request.find) look_ahead ? look_ahead(worker, jobs) : simulate_short_runs(worker, jobs);
  size_t done = 0;
  for (Study& study : studies) {
    for (Job& job : study.jobs) {
      worker.set_position(done++, jobs.size());
      study.results.runs.push_back(finish_job(worker, request, job));
      add_further_answers(worker, request, job, study.results.runs.back());
    }
  }
}

// 64-bit FNV-1a. It tells versions of a model apart, and is no proof against forgery.
std::string model_hash(const model::Model& model) {
  uint64_t hash = 0xcbf29ce484222325;
  const auto add = [&](unsigned char byte) { hash = (hash ^ byte) * 0x100000001b3; };
  for (const auto& source : model.sources) {
    for (const char byte : source->text) {
      if (byte != '\r') add(byte);
    }
    add(0);
  }
  return fmt::format("{:016x}", hash);
}

}  // namespace nines::core
