#include "compiler/driver/run.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "compiler/driver/interrupt.h"
#include "compiler/driver/loss_log.h"
#include "compiler/driver/report_page.h"
#include "compiler/driver/resume.h"
#include "compiler/driver/study.h"
#include "runtime/checkpoint/checkpoint.h"
#include "runtime/report/escape.h"
#include "runtime/report/formats.h"
#include "runtime/report/user_error.h"

namespace nines::driver {
namespace {

// What the runs leave to be written.
struct Harvest {
  std::vector<report::Results> results;
  std::string trace;
  std::vector<std::pair<std::string, std::string>> files;  // path and bytes
  std::optional<LossLog> loss_log;
  std::optional<checkpoint::Checkpoint> checkpoint;
};

void check_one_simulation(const RunSettings& settings, size_t models) {
  if (!settings.trace && settings.loss_log.empty()) return;
  const std::string flag = settings.trace ? "--trace" : "--loss-log";
  if (models > 1 || !settings.sweeps.empty() || settings.find) {
    throw UserError(flag + " is about one run, so it takes one model and no --sweep or --find");
  }
  if (!settings.loss_log.empty() && settings.method.engine == EngineChoice::markov) {
    throw UserError("--loss-log needs a simulation, and --engine markov runs none");
  }
}

bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  return fs::weakly_canonical(fs::absolute(a, error), error) ==
         fs::weakly_canonical(fs::absolute(b, error), error);
}

// Before the work, so that a slip of the hand costs neither the run nor a model.
void check_outputs(const RunSettings& settings, const std::vector<Study>& studies) {
  std::vector<std::pair<std::string, std::string>> taken;
  for (const Study& study : studies) {
    for (const auto& source : study.jobs[0].model.sources)
      taken.emplace_back(source->name, "the model");
  }
  for (const auto& [flag, path] : {std::pair{"--report", settings.report},
                                   {"--curves", settings.curves},
                                   {"--junit", settings.junit},
                                   {"--loss-log", settings.loss_log},
                                   {"--checkpoint", settings.checkpoint}}) {
    if (path.empty()) continue;
    if (path.ends_with(".nines")) {
      throw UserError(
          fmt::format("{} {}: that is a model's name\nhelp: give the file to write after {}", flag,
                      path, flag));
    }
    for (const auto& [other, owner] : taken) {
      if (same_file(path, other))
        throw UserError(fmt::format("{} {} would overwrite {}", flag, path, owner));
    }
    taken.emplace_back(path, std::string("the file of ") + flag);
    report::check_writable(path);
  }
}

std::string curves_csv(const std::vector<Study>& studies, const std::vector<StudyPlots>& plots) {
  std::vector<report::Plot> all;
  for (size_t i = 0; i < studies.size(); ++i) {
    for (const auto* group : {&plots[i].losses, &plots[i].hazards, &plots[i].sweeps}) {
      for (report::Plot plot : *group) {
        if (studies.size() > 1) plot.title = studies[i].results.model + ": " + plot.title;
        all.push_back(plot);
      }
    }
  }
  return report::to_csv(all);
}

void add_plot_files(Worker& worker, const RunSettings& settings, const std::vector<Study>& studies,
                    Harvest& harvest) {
  if (settings.report.empty() && settings.curves.empty()) return;
  std::vector<StudyPlots> plots;
  for (const Study& study : studies) {
    worker.set_position(plots.size(), studies.size());
    plots.push_back(plots_of(worker, study));
  }
  if (!settings.curves.empty())
    harvest.files.emplace_back(settings.curves, curves_csv(studies, plots));
  if (settings.report.empty()) return;
  harvest.files.emplace_back(settings.report,
                             report::to_html(report_page(worker.engines(), studies, plots)));
}

// A simulation sees only the losses that its queries are about.
void check_losses_are_asked(const model::Model& model) {
  const auto is_about_losses = [](const model::Query& query) {
    return query.kind != QueryKind::occurrences && query.kind != QueryKind::expected &&
           query.kind != QueryKind::average;
  };
  if (std::ranges::any_of(model.queries, is_about_losses)) return;
  throw UserError(
      "--loss-log needs a query about losses\nhelp: try --measure 'count=losses(10 y)'");
}

// The progress bar is gone when this returns.
void work(const RunSettings& settings, const std::vector<std::string>& paths,
          const Engines& engines, Harvest& harvest) {
  Worker worker(engines);
  std::vector<Study> studies = plan_studies(worker, settings, paths);
  check_outputs(settings, studies);
  resume(settings, worker, studies, harvest.checkpoint);
  catch_interrupts();
  Job& first = studies[0].jobs[0];
  if (!settings.loss_log.empty()) {
    check_losses_are_asked(first.model);
    if (first.method.engine == EngineChoice::automatic)
      first.method.engine = EngineChoice::simulate;
    harvest.loss_log.emplace(settings.loss_log, first.model.causes);
    first.on_loss = [&](const simulate::Loss& loss) { harvest.loss_log->add(loss); };
  }
  if (settings.trace) {
    harvest.trace = report::printable(
        engines.trace(first.model, simulate_options(first.method), first.method.cpu));
  }
  answer_studies(worker, settings, studies);
  for (const Study& study : studies) harvest.results.push_back(study.results);
  if (!settings.junit.empty())
    harvest.files.emplace_back(settings.junit, report::to_junit(harvest.results));
  add_plot_files(worker, settings, studies, harvest);
}

// If a file cannot be written, stdout stays empty; the results go to stderr so as not to be lost.
void publish(const RunSettings& settings, Harvest& harvest) {
  try {
    if (harvest.loss_log) harvest.loss_log->commit();
    for (const auto& [path, bytes] : harvest.files) report::write_file(path, bytes);
  } catch (const UserError&) {
    report::write_stderr(report::render(harvest.results, "table") + "\n");
    throw;
  }
  if (!harvest.trace.empty()) {
    (settings.format == "table" ? report::write_stdout
                                : report::write_stderr)(harvest.trace + "\n");
  }
  report::write_stdout(
      report::render(harvest.results, settings.format, report::stdout_takes_colour()));
}

int exit_code_of(const std::vector<report::Results>& models) {
  const auto any_run = [&](auto test) {
    return std::ranges::any_of(models,
                               [&](const auto& m) { return std::ranges::any_of(m.runs, test); });
  };
  if (any_run(report::has_failure)) return exit_code::failed;
  return any_run(report::is_incomplete) || interrupted() ? exit_code::incomplete
                                                         : exit_code::success;
}

}  // namespace

int run_models(const RunSettings& settings, const std::vector<std::string>& paths,
               const Engines& engines) {
  check_one_simulation(settings, paths.size());
  Harvest harvest;
  work(settings, paths, engines, harvest);
  if (harvest.checkpoint) harvest.checkpoint->close(interrupted());
  publish(settings, harvest);
  return exit_code_of(harvest.results);
}

}  // namespace nines::driver
