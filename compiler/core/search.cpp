// A race. Every design is loaded, which settles what is constant. Only those that could still be
// the best go on, to a rough answer, a closer one and last an ordinary run. Nothing is assumed of
// how designs relate to each other.
#include "compiler/core/search.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "compiler/core/judge.h"
#include "compiler/core/source_text.h"
#include "runtime/host/parallel.h"
#include "runtime/report/user_error.h"

namespace nines::core {
namespace {

using report::Verdict;

enum Stage { loaded, rough, closer, full };

constexpr std::array<double, 3> precision_at{0, 0.25, 0.05};
constexpr double seconds_for_a_trial = 10;
// Thousands of intervals are tested, so each is taken as twice as wide: four standard errors.
constexpr double search_caution = 2;
constexpr size_t designs_at_once = 32;  // not the number of threads, which must change no result
constexpr size_t runners_up = 3;
constexpr size_t most_finalists = 4;
constexpr size_t most_listed = 20;

struct Candidate {
  size_t index = 0;
  Stage stage = loaded;
  Verdict verdict = Verdict::undecided;
  bool is_valid = false;
  // Of the objective, negated if it is to be great.
  double value = 0;
  double least = -infinity;
  double most = infinity;
  Estimate objective;
  double other = NAN;  // as in report::Search::Point
  int failures = 0;
  double gap = 0;  // by which those fail, in all
  std::string evidence;

  bool is_known() const {
    return most - least <= 1e-5 * std::abs(value) && std::isfinite(most - least);
  }
};

bool is_before(const Candidate* a, const Candidate* b) {
  return std::pair(a->value, a->index) < std::pair(b->value, b->index);
}

// How far a failing comparison is from holding, as a factor where it can be.
double gap_of(const model::Expr& condition, std::span<const Estimate> estimates) {
  if (!model::is_comparison(condition->op)) return 0;
  const std::vector<Estimate> sides = measure_of({.values = condition->operands}, estimates).values;
  const double ratio = sides[0].value / sides[1].value;
  const double gap =
      std::abs(ratio > 0 && ratio < infinity ? std::log(ratio) : sides[0].value - sides[1].value);
  return std::isnan(gap) ? infinity : gap;
}

class Race {
 public:
  Race(Worker& worker, const Sweep& sweep, const Request& request)
      : worker_(worker), sweep_(sweep), request_(request), objective_(*request.objective) {}

  Job run(report::Results& results) {
    load_all();
    std::erase_if(candidates_, [](const Candidate& c) { return !c.is_valid; });
    std::ranges::stable_sort(candidates_, {}, &Candidate::least);
    for (auto next = contenders(); !next.empty() && !worker_.is_cancelled(); next = contenders())
      advance(next);
    if (ranked(Verdict::holds).size() <= runners_up) advance(first_unseen());
    std::vector<Candidate*> unsure = next_best(nullptr);
    std::erase_if(unsure, [](const Candidate* c) {
      return c->verdict == Verdict::holds || c->stage != rough;
    });
    advance(unsure);

    Candidate* shown = leader();
    if (!shown) shown = nearest_miss();
    if (!answered_.contains(shown->index)) answer_in_full(*shown);
    results.search = summary(*shown, shown->verdict == Verdict::holds);
    results.skipped = refused_;
    return std::move(answered_.at(shown->index));
  }

 private:
  void load_all() {
    candidates_.resize(sweep_.size());
    std::atomic<bool> has_one = false;
    for_each_index(sweep_.size(), threads_of(request_.method), [&](size_t i) {
      if (worker_.is_cancelled() && has_one) return;
      const std::optional<Job> job = load_if_valid(worker_, sweep_[i], request_.method);
      refused_ += !job;
      if (!job) return;
      has_one = true;
      candidates_[i] = {.index = i, .is_valid = true};
      read(candidates_[i], job->model, std::vector<Estimate>(job->model.queries.size()));
      if (i % designs_at_once == 0)
        worker_.show(*job, 0, fmt::format("loaded {} of {} designs", i, sweep_.size()));
    });
  }

  // The first constant measure, or the first query of a requirement, that is not the objective.
  const report::Measured* other_of(const report::Run& run) const {
    const auto is_objective = [&](const report::Measured& m) {
      return m.name == objective_.measure;
    };
    const bool is_constant = std::ranges::find_if(run.measures, is_objective)->is_constant;
    for (const report::Measured& measure : run.measures) {
      if (!is_constant && measure.is_constant && !measure.is_list) return &measure;
    }
    for (const report::Judged& requirement : run.requirements) {
      if (!requirement.evidence.empty()) return requirement.evidence.data();
    }
    return nullptr;
  }

  void read(Candidate& c, const model::Model& model, std::span<const Estimate> estimates) const {
    const model::Measure& measure = objective_of(model, objective_);
    const std::vector<Estimate> wide = widened(estimates, search_caution);
    report::Run run = judge(model, estimates);
    for (size_t i = 0; i < run.requirements.size() && c.stage != full; ++i)
      run.requirements[i].verdict = verdict_of(model.requirements[i], wide);
    c.verdict = report::overall(run.requirements);
    c.failures = static_cast<int>(
        std::ranges::count(run.requirements, Verdict::fails, &report::Judged::verdict));
    c.gap = 0;
    for (size_t i = 0; i < run.requirements.size(); ++i) {
      if (run.requirements[i].verdict == Verdict::fails)
        c.gap += gap_of(model.requirements[i].condition, estimates);
    }
    std::vector<std::string> parts;
    for (const report::Judged& requirement : run.requirements) {
      if (requirement.verdict != c.verdict) continue;
      const std::string evidence = c.stage == loaded ? "" : report::evidence_of(requirement);
      if (c.verdict != Verdict::holds) {
        parts.push_back(requirement.title + (evidence.empty() ? "" : ": ") + evidence);
      } else if (!evidence.empty()) {
        report::add_once(parts, evidence);
      }
    }
    c.evidence = report::joined(parts, "; ");
    if (const report::Measured* other = other_of(run)) c.other = other->values[0].value;

    c.objective = measure_of(measure, estimates).values[0];
    c.objective.shortfall.clear();
    c.objective.notes.clear();
    const Estimate range = measure_of(measure, wide).values[0];
    const bool is_bounded = range.trusted && range.low <= range.high;
    const double sign = objective_.maximizes ? -1 : 1;
    c.value = std::isnan(range.value) ? infinity : sign * range.value;
    c.least = is_bounded ? std::min(sign * range.low, sign * range.high) : -infinity;
    c.most = is_bounded ? std::max(sign * range.low, sign * range.high) : infinity;
  }

  std::vector<Candidate*> ranked(Verdict verdict) {
    std::vector<Candidate*> found;
    for (Candidate& c : candidates_) {
      if (c.verdict == verdict) found.push_back(&c);
    }
    std::ranges::sort(found, is_before);
    return found;
  }

  Candidate* leader() {
    const std::vector<Candidate*> holding = ranked(Verdict::holds);
    return holding.empty() ? nullptr : holding[0];
  }

  // Some design that holds is surely no worse than this.
  double bar() const {
    double most = infinity;
    for (const Candidate& c : candidates_) {
      if (c.verdict == Verdict::holds) most = std::min(most, c.most);
    }
    return most;
  }

  // The next designs to look at: of those that may beat every design known to hold, the least
  // known.
  std::vector<Candidate*> contenders() {
    const std::vector<Candidate*> holding = ranked(Verdict::holds);
    const double to_beat = bar();
    const auto finalists = std::span(holding).first(std::min(holding.size(), most_finalists));
    std::array<std::vector<Candidate*>, full> waiting;
    for (Candidate& c : candidates_) {
      if (c.verdict == Verdict::fails || c.stage == full) continue;
      const bool leads = !holding.empty() && &c == holding[0];
      const bool has_settled =
          c.verdict == Verdict::holds &&
          (c.is_known() || (c.stage == closer && std::ranges::count(finalists, &c) == 0));
      const bool may_win = (holding.empty() || c.least < to_beat) && !has_settled;
      // The leader's ordinary run can wait until no other may overtake it.
      if (may_win || leads) waiting[may_win ? c.stage : closer].push_back(&c);
      if (waiting[loaded].size() == designs_at_once) break;
    }
    for (std::vector<Candidate*>& some : waiting) {
      if (some.empty()) continue;
      some.resize(std::min(some.size(), &some == &waiting[closer] ? 1 : designs_at_once));
      if (&some == &waiting[closer]) some[0]->stage = closer;
      return some;
    }
    return {};
  }

  // The runners-up, with the undecided designs among them.
  std::vector<Candidate*> next_best(const Candidate* best) {
    std::vector<Candidate*> found;
    const double to_beat = bar();
    for (Candidate& c : candidates_) {
      const bool is_unsure =
          c.verdict == Verdict::undecided && c.stage != loaded && c.least >= to_beat;
      if (&c != best && (c.verdict == Verdict::holds || is_unsure)) found.push_back(&c);
    }
    std::ranges::sort(found, is_before);
    found.resize(std::min(found.size(), best ? runners_up : 2 * runners_up));
    return found;
  }

  std::vector<Candidate*> first_unseen() {
    std::vector<Candidate*> found;
    for (Candidate& c : candidates_) {
      if (c.stage == loaded && c.verdict == Verdict::undecided && found.size() < designs_at_once)
        found.push_back(&c);
    }
    return found;
  }

  // It sets the measures that it does not ask for aside.
  Job trial(const Candidate& c, std::vector<model::Measure>& measures) const {
    Method method = request_.method;
    method.precision = std::max(method.precision, precision_at[c.stage + 1]);
    method.missions.reset();
    method.time_limit = std::min(time_limit_of(request_.method), seconds_for_a_trial);
    Job job = worker_.load(sweep_[c.index], method);
    std::vector<model::Expr> conditions;
    conditions.reserve(job.model.requirements.size());
    for (const model::Requirement& r : job.model.requirements) conditions.push_back(r.condition);
    const std::vector<model::Expr> objective = objective_of(job.model, objective_).values;
    measures = job.model.measures;
    ask_only(job, objective, conditions);
    job.undecided = [precision = method.precision](const Job& self,
                                                   std::span<const Estimate> estimates) {
      const auto fails = [&](const model::Requirement& r) {
        return verdict_of(r, estimates) == Verdict::fails;
      };
      if (std::ranges::any_of(self.model.requirements, fails)) return std::vector<int>();
      std::vector<int> open = undecided_queries(self.model, estimates);
      std::erase_if(open, [&](int query) {
        const Estimate& e = estimates[query];
        return e.high - e.low <= 2 * precision * std::abs(e.value);
      });
      return open;
    };
    return job;
  }

  void advance(const std::vector<Candidate*>& some) {
    if (some.empty() || worker_.is_cancelled()) return;
    if (some[0]->stage == closer) return answer_in_full(*some[0]);
    std::vector<Job> jobs(some.size());
    std::vector<std::vector<model::Measure>> measures(some.size());
    for_each_index(some.size(), threads_of(request_.method),
                   [&](size_t i) { jobs[i] = trial(*some[i], measures[i]); });
    worker_.answer_trials(jobs);
    if (worker_.is_cancelled()) return;
    for (size_t i = 0; i < some.size(); ++i) {
      jobs[i].model.measures = std::move(measures[i]);
      some[i]->stage = static_cast<Stage>(some[i]->stage + 1);
      read(*some[i], jobs[i].model, jobs[i].estimates);
    }
    judged_ += some.size();
    worker_.show(
        jobs.back(),
        std::min(1.0, static_cast<double>(judged_) / static_cast<double>(candidates_.size())),
        fmt::format("{} trials", judged_));
  }

  void answer_in_full(Candidate& c) {
    Job job = worker_.load(sweep_[c.index], request_.method);
    worker_.answer(job);
    if (!worker_.is_cancelled()) {
      c.stage = full;
      read(c, job.model, job.estimates);
    }
    answered_.insert_or_assign(c.index, std::move(job));
  }

  Candidate* nearest_miss() {
    return &*std::ranges::min_element(candidates_, {}, [](const Candidate& c) {
      return std::tuple(c.failures, c.stage == loaded, c.gap);
    });
  }

  std::vector<report::Design> designs(std::span<Candidate* const> some, size_t most) const {
    std::vector<report::Design> all;
    for (const Candidate* c : some.first(std::min(some.size(), most))) {
      const model::Model model = worker_.load(sweep_[c->index], {}).model;
      const report::Run run = judge(model, std::vector<Estimate>(model.queries.size()));
      report::Design& design =
          all.emplace_back(report::Design{{}, c->objective, c->verdict, c->evidence});
      for (const Binding& sweep : request_.sweeps)
        design.params.push_back(*std::ranges::find(run.params, sweep.name, &report::Setting::name));
    }
    return all;
  }

  report::Search summary(const Candidate& shown, bool has_best) {
    const Job& job = answered_.at(shown.index);
    report::Search found{objective_.measure, unit_of(objective_of(job.model, objective_).dimension),
                         objective_.maximizes, has_best,
                         static_cast<int64_t>(sweep_.size()) - refused_};
    std::vector<Candidate*> holding = ranked(Verdict::holds);
    std::erase(holding, &shown);
    found.runners_up = designs(next_best(&shown), runners_up);
    const auto ties =
        std::ranges::count_if(holding, [&](const Candidate* c) { return c->least <= shown.most; });
    if (ties > 0) {
      found.notes.push_back(
          fmt::format("{} other design{} the same {}{}", ties, ties == 1 ? " has" : "s have",
                      objective_.measure,
                      shown.least == shown.most ? "" : ", for all that the error lets one tell"));
    }

    std::vector<Candidate*> failing = ranked(Verdict::fails);
    found.failing = std::ssize(failing);
    std::erase_if(failing, [&](const Candidate* c) {
      return c == &shown || (has_best && !(c->value < shown.value));
    });
    std::ranges::reverse(failing);
    found.better = designs(failing, most_listed);

    std::vector<Candidate*> open = ranked(Verdict::undecided);
    const double to_beat = bar();
    found.passed_over = static_cast<int64_t>(
        std::erase_if(open, [&](const Candidate* c) { return has_best && c->least >= to_beat; }));
    found.undecided = designs(open, most_listed);
    if (worker_.is_cancelled()) {
      found.shortfall = "interrupted";
    } else if (!open.empty()) {
      found.shortfall =
          fmt::format("{} design{} that may be better {} still undecided at the time limit",
                      open.size(), open.size() == 1 ? "" : "s", open.size() == 1 ? "was" : "were");
    } else if (std::ranges::any_of(holding, [](const Candidate* c) {
                 return c->least == -infinity && c->value != -infinity;
               })) {
      found.shortfall = "a design that holds has no sure value of " + objective_.measure;
    }

    if (!request_.load.measures.empty())
      found.notes.emplace_back("with --measure, the file's requirements do not apply");
    const report::Run run = judge(job.model, job.estimates);
    if (const report::Measured* other = other_of(run)) {
      found.other = other->name;
      found.other_unit = other->unit;
    }
    for (const Candidate& c : candidates_) {
      if (std::isfinite(c.other + c.objective.value))
        found.points.push_back({c.objective.value, c.other, c.verdict});
    }
    return found;
  }

  Worker& worker_;
  const Sweep& sweep_;
  const Request& request_;
  const Objective& objective_;
  std::vector<Candidate> candidates_;  // the most promising first
  std::map<size_t, Job> answered_;
  std::atomic<int64_t> refused_ = 0;
  size_t judged_ = 0;
};

}  // namespace

const model::Measure& objective_of(const model::Model& model, const Objective& objective) {
  const std::string flag =
      (objective.maximizes ? "--maximize " : "--minimize ") + objective.measure;
  const auto found = std::ranges::find(model.measures, objective.measure, &model::Measure::name);
  if (found == model.measures.end()) {
    std::vector<std::string> names;
    names.reserve(model.measures.size());
    for (const model::Measure& measure : model.measures) names.push_back(measure.name);
    throw UserError(fmt::format("{}: the model has no such measure\nhelp: {}", flag,
                                names.empty() ? "add `measure " + objective.measure + " = ...`"
                                              : "it has " + report::joined(names)));
  }
  if (found->is_list) throw UserError(flag + ": that is a list, and a search needs one number");
  return *found;
}

Job search(Worker& worker, const Sweep& sweep, const Request& request, report::Results& results) {
  return Race(worker, sweep, request).run(results);
}

}  // namespace nines::core
