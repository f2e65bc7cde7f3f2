#include "compiler/driver/study.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <mutex>

#include "compiler/driver/find.h"
#include "compiler/driver/sensitivity.h"
#include "compiler/driver/sweep.h"
#include "runtime/report/user_error.h"

namespace nines::driver {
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

void check_varied_once(const RunSettings& settings) {
  std::map<std::string, std::string> flag_of;
  const auto claim = [&](const Binding& binding, const char* flag) {
    const auto [earlier, is_new] = flag_of.emplace(binding.name, flag);
    if (is_new) return;
    throw UserError(
        fmt::format("`{}` is given by {} and again by {}", binding.name, earlier->second, flag));
  };
  for (const Binding& sweep : settings.sweeps) claim(sweep, "--sweep");
  if (settings.find) claim(*settings.find, "--find");
}

void check_has_questions(const RunSettings& settings, const Job& job) {
  const bool has_measures = !job.model.measures.empty();
  if (has_measures || (!job.model.requirements.empty() && !settings.sensitivity)) return;
  throw UserError(
      fmt::format("{} has no measure{}\nhelp: add one, or try --measure 'durability=nines(10 y)'",
                  job.variant.path, settings.sensitivity ? "" : " and no requirement"));
}

// With --find, `job` is replaced by the one at the value found.
report::Run finish_job(Worker& worker, const RunSettings& settings, Job& job) {
  std::optional<report::Finding> finding;
  if (settings.find) {
    finding = find_change(worker, job, *settings.find);
    job = worker.load(job.variant.with(finding->parameter, value_to_show(*finding)), job.method);
    worker.solve(job);
  }
  worker.simulate(job);
  report::Run run = results_of(job);
  run.finding = finding;
  if (settings.sensitivity) add_sensitivity(worker, job, run);
  return run;
}

}  // namespace

std::vector<Study> plan_studies(const Worker& worker, const RunSettings& settings,
                                const std::vector<std::string>& paths) {
  check_varied_once(settings);
  LoadOptions options = settings.load;
  options.read = reading_once(options.read);
  std::vector<Study> studies;
  for (const std::string& path : paths) {
    const std::vector<Variant> variants = sweep_variants(worker, {path, options}, settings.sweeps);
    Study& study = studies.emplace_back();
    study.jobs.resize(variants.size());
    for_each_index(variants.size(), threads_of(settings.method),
                   [&](size_t i) { study.jobs[i] = worker.load(variants[i], settings.method); });
    check_has_questions(settings, study.jobs[0]);
    if (const auto& admit = worker.engines().admit) std::ranges::for_each(study.jobs, admit);
    study.results = {path, model_hash(study.jobs[0].model), version_number(), settings.method.seed};
    for (const Binding& sweep : settings.sweeps) study.results.swept.push_back(sweep.name);
  }
  return studies;
}

void answer_studies(Worker& worker, const RunSettings& settings, std::vector<Study>& studies) {
  std::vector<Job*> jobs;
  for (Study& study : studies) {
    for (Job& job : study.jobs) jobs.push_back(&job);
  }
  for_each_index(settings.find ? 0 : jobs.size(), threads_of(settings.method), [&](size_t i) {
    worker.set_position(i, jobs.size());
    worker.solve(*jobs[i]);
  });
  if (worker.engines().look_ahead && !settings.find) worker.engines().look_ahead(worker, jobs);
  size_t done = 0;
  for (Study& study : studies) {
    for (Job& job : study.jobs) {
      worker.set_position(done++, jobs.size());
      study.results.runs.push_back(finish_job(worker, settings, job));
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

}  // namespace nines::driver
