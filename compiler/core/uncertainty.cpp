// Each response is run in a few scenarios, and a smooth surface through those gives it in many.
// That averages the sampling noise out, where a run for each scenario would add it to the range. A
// response that no surface fits, such as one with a jump, is run in each of some hundreds instead.
#include "compiler/core/uncertainty.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "compiler/core/judge.h"
#include "compiler/core/responses.h"
#include "compiler/core/sweep.h"
#include "runtime/host/parallel.h"

namespace nines::core {
namespace {

constexpr size_t predicted_scenarios = 1 << 15;
constexpr size_t candidate_scenarios = 1024;
constexpr size_t solved_scenarios = 2048;  // where each is run
constexpr size_t simulated_scenarios = 256;
constexpr size_t checked_scenarios = 128;
constexpr std::ptrdiff_t probed_scenarios = 48;
constexpr size_t fewest_for_a_surface = 33;  // with exact answers
constexpr size_t most_for_a_surface = 256;
constexpr size_t batch = 32;
constexpr int simulated_rounds = 3;
// A surface's error, as a share of the response's standard deviation over the scenarios.
constexpr double solved_tolerance = 1e-3;
constexpr double simulated_tolerance = 0.015;
constexpr double last_resort = 4;  // times that
constexpr double coarsest_precision = 0.2;
constexpr double first_coarseness = 4;  // times the precision
constexpr double vague_share = 0.15;

// An unknown that only some draws of the others bring into the model.
struct FoundUnknown {
  model::Unknown unknown;
};

struct Followed {
  Response response;
  Estimate usual;
  std::vector<Estimate> tried;  // in the scenarios that have been run, in order
  std::optional<Outcomes> outcomes;
  bool may_jump = false;

  bool is_simulated() const { return usual.engine == Engine::simulate && usual.low < usual.high; }
};

double standard_error(const Estimate& e, const ResponseScale& scale) {
  if (e.low == e.high) return 0;
  // One end may lie off the scale.
  const double at = scale.to(e.value);
  const double above = scale.to(e.high) - at;
  const double below = at - scale.to(e.low);
  const double reach = std::isfinite(above + below) ? (above + below) / 2
                       : std::isfinite(above)       ? above
                                                    : below;
  return reach / 2;
}

std::vector<double> values_of(const std::vector<Estimate>& estimates) {
  std::vector<double> values(estimates.size());
  std::ranges::transform(estimates, values.begin(), &Estimate::value);
  return values;
}

Estimate marks_of(const Followed& followed) {
  Estimate marks{.engine = followed.usual.engine, .approximate = followed.usual.approximate};
  for (const Estimate& e : followed.tried) {
    marks.engine = combined(marks.engine, e.engine);
    marks.approximate |= e.approximate;
    if (!e.trusted && marks.shortfall.empty()) marks.shortfall = "in some scenarios " + e.shortfall;
  }
  return marks;
}

// Of a response that is 0 or 1.
Estimate share_of(const Outcomes& outcomes) {
  Estimate share = outcomes.like;
  const auto count = static_cast<double>(outcomes.values.size());
  share.value = std::reduce(outcomes.values.begin(), outcomes.values.end()) / count;
  const double slack =
      outcomes.is_a_sample ? std::sqrt(share.value * (1 - share.value) / count) : 0;
  share.low = share.value - slack;
  share.high = share.value + slack;
  if (std::isnan(share.value) && share.shortfall.empty())
    share.shortfall = "it has no value in some scenarios";
  return share;
}

class Propagation {
 public:
  Propagation(Worker& worker, const Job& usual, std::vector<model::Unknown> unknowns)
      : worker_(worker), usual_(usual), space_(std::move(unknowns)) {
    for (const Response& response : measures_and_sides(usual.model)) follow(response);
  }

  void run(report::Run& results) {
    fit_surfaces();
    // One side with no surface is as good as none.
    for (size_t r = 0; r < usual_.model.requirements.size(); ++r) {
      if (std::ranges::all_of(sides_of(r),
                              [](const Followed* side) { return side->outcomes.has_value(); }))
        continue;
      std::erase_if(followed_, [&](const Followed& f) {
        return f.response.kind == Response::Kind::side && f.response.owner == r;
      });
      follow({Response::Kind::requirement, r});
    }
    run_each_scenario(false);
    run_each_scenario(true);
    for (const Followed& f : followed_) {
      if (f.response.kind == Response::Kind::measure)
        results.measures[f.response.owner].uncertainty.push_back(spread_of(*f.outcomes, space_));
      if (f.response.kind == Response::Kind::requirement)
        results.requirements[f.response.owner].share_holding = share_of(*f.outcomes);
    }
    for (size_t r = 0; r < results.requirements.size(); ++r) {
      if (!results.requirements[r].share_holding)
        results.requirements[r].share_holding = share_holding(r);
    }
  }

 private:
  static Estimate estimate_of(const model::Expr& e, const Job& job) {
    return e ? measure_of({.values = {e}}, job.estimates).values[0] : Estimate{};
  }

  void follow(const Response& response) {
    Followed& added = followed_.emplace_back(Followed{
        response, estimate_of(expression_of(response, usual_.model, usual_.model), usual_)});
    if (response.kind == Response::Kind::requirement && added.usual.engine == Engine::simulate)
      added.usual.high = infinity;
  }

  std::vector<const Followed*> sides_of(size_t requirement) const {
    std::vector<const Followed*> sides;
    for (const Followed& f : followed_) {
      if (f.response.kind == Response::Kind::side && f.response.owner == requirement)
        sides.push_back(&f);
    }
    return sides;
  }

  Job job_for(const Scenario& scenario, std::span<Followed* const> wanted, double coarseness,
              uint64_t number, std::vector<model::Expr>& expressions) const {
    Variant variant = usual_.variant;
    std::vector<std::string> drawn;
    for (size_t i = 0; i < scenario.size(); ++i) {
      const model::Unknown& unknown = space_.unknowns()[i];
      variant.options.draws[unknown.key] = scenario[i];
      drawn.push_back(unknown.belief
                          ? fmt::format("{} at its {:.4g}% point", unknown.name, 100 * scenario[i])
                          : fmt::format("draw {} of {}",
                                        1 + model::draw_at(scenario[i], unknown.draws.size()),
                                        unknown.name));
    }
    variant.label += (variant.label.empty() ? "" : ", ") + report::joined(drawn);
    Method method = usual_.method;
    method.precision =
        std::max(method.precision, std::min(coarsest_precision, coarseness * method.precision));
    if (method.missions)
      method.missions = static_cast<int64_t>(
          std::ceil(static_cast<double>(*method.missions) / coarseness / coarseness));
    method.seed = derive_seed(method.seed, number);
    Job job = worker_.load(variant, method);
    for (const model::Unknown& unknown : job.model.unknowns) {
      if (!variant.options.draws.contains(unknown.key)) throw FoundUnknown{unknown};
    }
    std::vector<model::Expr> asked;
    for (const Followed* f : wanted) {
      expressions.push_back(expression_of(f->response, usual_.model, job.model));
      if (expressions.back()) asked.push_back(expressions.back());
    }
    ask_only(job, asked);
    job.model.requirements.clear();
    // Only the queries of a verdict need be precise.
    std::erase_if(job.model.measures,
                  [](const model::Measure& m) { return m.values[0]->op == model::Op::to_number; });
    return job;
  }

  // Ranks of a cluster must agree on what is run, so there only the runs' own limits hold.
  bool must_stop() const {
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    return worker_.is_cancelled() || (worker_.engines().simulates_side_by_side &&
                                      spent.count() > 10 * time_limit_of(usual_.method));
  }

  void try_scenarios(std::span<const Scenario> scenarios, std::span<Followed* const> wanted,
                     double coarseness) {
    for (; !scenarios.empty() && !must_stop();
         scenarios = scenarios.subspan(std::min(batch, scenarios.size()))) {
      std::vector<Job> jobs(std::min(batch, scenarios.size()));
      std::vector<std::vector<model::Expr>> expressions(jobs.size());
      for_each_index(jobs.size(), threads_of(usual_.method), [&](size_t i) {
        jobs[i] = job_for(scenarios[i], wanted, coarseness, runs_ + i, expressions[i]);
      });
      worker_.answer_trials(jobs);
      if (worker_.is_cancelled()) return;
      for (size_t i = 0; i < jobs.size(); ++i) {
        for (size_t k = 0; k < wanted.size(); ++k)
          wanted[k]->tried.push_back(estimate_of(expressions[i][k], jobs[i]));
      }
      runs_ += jobs.size();
      worker_.show(usual_, 1, fmt::format("{} scenarios", runs_));
    }
  }

  std::vector<Surface::Point> points_of(std::span<const Scenario> scenarios) const {
    std::vector<Surface::Point> points;
    points.reserve(scenarios.size());
    for (const Scenario& scenario : scenarios) points.push_back(space_.point_of(scenario));
    return points;
  }

  // A surface would smooth a jump over, and few runs may miss it. Loading a model is enough to see
  // where one may be, so that is done in more scenarios, and farther out.
  void look_for_jumps(std::span<const Scenario> design) {
    std::vector<Scenario> probes = space_.extremes(0.5 / predicted_scenarios);
    const size_t extremes = probes.size();
    probes.insert(probes.end(), design.begin(),
                  design.begin() + std::min<std::ptrdiff_t>(std::ssize(design), probed_scenarios));
    std::vector<std::atomic<bool>> differs(followed_.size());
    std::vector<char> is_valid(probes.size());
    for_each_index(probes.size(), threads_of(usual_.method), [&](size_t i) {
      Variant variant = usual_.variant;
      for (size_t k = 0; k < probes[i].size(); ++k)
        variant.options.draws[space_.unknowns()[k].key] = probes[i][k];
      // If the model refuses a scenario that matters, its run will say so.
      const std::optional<Job> job = load_if_valid(worker_, variant, {});
      is_valid[i] = static_cast<char>(job.has_value());
      for (size_t k = 0; job && k < followed_.size(); ++k) {
        const Response& response = followed_[k].response;
        if (decisions_of(response, job->model) != decisions_of(response, usual_.model))
          differs[k] = true;
      }
    });
    for (size_t k = 0; k < followed_.size(); ++k) followed_[k].may_jump = differs[k];
    for (size_t i = 0; i < extremes; ++i) {
      if (is_valid[i] != 0) extremes_.push_back(probes[i]);
    }
  }

  void fit_surfaces() {
    const std::vector<Scenario> candidates = space_.spread(candidate_scenarios);
    std::vector<Scenario> design;
    for (const size_t i : farthest_first(points_of(candidates), most_for_a_surface))
      design.push_back(candidates[i]);
    const std::vector<Surface::Point> places = points_of(design);
    std::vector<Followed*> open;
    // A few draws that are all run leave nothing in between to jump.
    if (space_.size() > 8) look_for_jumps(design);
    for (Followed& f : followed_) {
      if (!f.may_jump) open.push_back(&f);
    }
    const bool is_simulated = std::ranges::any_of(open, &Followed::is_simulated);
    if (!is_simulated && space_.size() < fewest_for_a_surface) return;

    size_t count =
        is_simulated ? std::min<size_t>(8 + 4 * places[0].size(), 32) : fewest_for_a_surface;
    for (int round = 1; !open.empty() && !must_stop();
         ++round, count = std::min(2 * count, most_for_a_surface)) {
      const size_t done = open[0]->tried.size();
      try_scenarios(std::span(design).subspan(done, count - done), open,
                    round == 1 ? first_coarseness : 2);
      if (open[0]->tried.size() < count) return;
      std::erase_if(open, [&](Followed* f) {
        const bool is_last =
            count == most_for_a_surface || (f->is_simulated() && round == simulated_rounds);
        return !fit(*f, places, is_last) || f->outcomes || is_last;
      });
    }
  }

  // Gives it outcomes if a surface fits well enough. False if none ever will.
  bool fit(Followed& f, std::span<const Surface::Point> places, bool is_last) {
    std::vector<Estimate> estimates = f.tried;
    std::vector<Surface::Point> at(places.begin(), places.begin() + std::ssize(estimates));
    if (const auto usual = space_.usual_point(); usual && f.usual.trusted) {
      estimates.push_back(f.usual);
      at.push_back(*usual);
    }
    const std::vector<double> values = values_of(estimates);
    const auto [least, most] = std::ranges::minmax(values);
    // A surface cannot give exactly 0, which a comparison may ask about.
    if (f.response.kind == Response::Kind::side && least < most &&
        std::ranges::count(values, 0.0) > 0)
      return false;
    const ResponseScale scale(values);
    std::vector<Surface::Sample> samples;
    for (size_t i = 0; i < values.size(); ++i) {
      samples.push_back({at[i], scale.to(values[i]), standard_error(estimates[i], scale)});
      if (!std::isfinite(samples[i].value + samples[i].noise)) return false;
    }
    if (predicted_.empty()) {
      predicted_ = space_.spread(predicted_scenarios);
      predicted_points_ = points_of(predicted_);
    }
    Outcomes outcomes{predicted_, std::vector(predicted_.size(), values[0]), 0, false, marks_of(f)};
    if (least == most) {
      outcomes.error = samples[0].noise;
      f.outcomes = std::move(outcomes);
      return true;
    }

    // What an ordinary run aims at; the usual one may have overshot it.
    const double noise =
        std::max(standard_error(f.usual, scale), samples[0].noise / first_coarseness);
    const auto checked =
        std::span(predicted_points_).first(std::min(checked_scenarios, predicted_.size()));
    const Surface surface(std::move(samples), checked);
    double variance = 0;
    for (size_t i = 1; i < checked.size(); ++i)
      variance += std::pow(surface(checked[i]) - surface(checked[i - 1]), 2) / 2 /
                  static_cast<double>(checked.size() - 1);
    const double tolerance =
        std::max(std::isfinite(noise) ? 2 * noise : 0,
                 std::sqrt(variance) * (f.is_simulated() ? simulated_tolerance : solved_tolerance));
    outcomes.error = surface.error();
    if (!(outcomes.error <= tolerance * (is_last ? last_resort : 1))) return true;
    for_each_index(predicted_.size(), threads_of(usual_.method), [&](size_t i) {
      outcomes.values[i] = scale.from(surface(predicted_points_[i]));
    });
    for (double& value : outcomes.values)
      value = std::clamp(value, least >= 0 ? 0 : -infinity, most == 1 ? 1 : infinity);
    f.outcomes = std::move(outcomes);
    return true;
  }

  void run_each_scenario(bool simulated) {
    std::vector<Followed*> wanted;
    for (Followed& f : followed_) {
      if (!f.outcomes && f.is_simulated() == simulated) wanted.push_back(&f);
    }
    if (wanted.empty()) return;
    std::vector<Scenario>& scenarios = each_[simulated] =
        space_.spread(simulated ? simulated_scenarios : solved_scenarios);
    std::map<const Followed*, std::vector<Estimate>> far_out;
    for (Followed* f : wanted) f->tried.clear();
    try_scenarios(extremes_, wanted, first_coarseness);
    for (Followed* f : wanted) far_out[f] = std::exchange(f->tried, {});
    try_scenarios(scenarios, wanted, scenarios.size() < fewest_for_a_surface ? 1 : 2);
    for (Followed* f : wanted) {
      Outcomes outcomes{scenarios, values_of(f->tried), 0,
                        static_cast<double>(f->tried.size()) < space_.size(), marks_of(*f)};
      outcomes.far_out = values_of(far_out[f]);
      const ResponseScale scale(outcomes.values);
      for (const Estimate& e : f->tried) {
        const double error = standard_error(e, scale);
        if (std::isfinite(error) && f->response.kind == Response::Kind::measure)
          outcomes.error += error / static_cast<double>(f->tried.size());
      }
      if (f->tried.size() < scenarios.size()) {
        outcomes.like.shortfall =
            fmt::format("{} after {} of {} scenarios",
                        worker_.is_cancelled() ? "interrupted" : "the time limit came",
                        f->tried.size(), scenarios.size());
      }
      f->outcomes = std::move(outcomes);
    }
  }

  Estimate share_holding(size_t requirement) const {
    const std::vector<const Followed*> sides = sides_of(requirement);
    std::vector<ResponseScale> scales;
    scales.reserve(sides.size());
    for (const Followed* side : sides) scales.emplace_back(side->outcomes->values);
    // With the sides of each comparison moved apart by so many standard errors.
    const auto share_with = [&](double errors) {
      std::vector<double> values(sides.size());
      double holding = 0;
      for (size_t i = 0; i < predicted_.size(); ++i) {
        for (size_t k = 0; k < sides.size(); ++k) {
          const Outcomes& side = *sides[k]->outcomes;
          const double shift = (k % 2 == 0 ? errors : -errors) * side.error;
          values[k] =
              shift == 0 ? side.values[i] : scales[k].from(scales[k].to(side.values[i]) + shift);
        }
        holding += holds_with(usual_.model.requirements[requirement].condition, values);
      }
      return holding / static_cast<double>(predicted_.size());
    };
    const std::array shares{share_with(0), share_with(-3), share_with(3)};
    Estimate share{shares[0], std::ranges::min(shares), std::ranges::max(shares)};
    if (share.high - share.low > vague_share) {
      share.shortfall = fmt::format(
          "the sampling error lets it be from {:.0f} to {:.0f}%; ask for a finer --precision",
          100 * share.low, 100 * share.high);
    }
    for (const Followed* side : sides) {
      const Estimate& marks = side->outcomes->like;
      share.engine = combined(share.engine, marks.engine);
      if (share.shortfall.empty()) share.shortfall = marks.shortfall;
    }
    return share;
  }

  Worker& worker_;
  const Job& usual_;
  const ScenarioSpace space_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<Followed> followed_;
  std::vector<Scenario> extremes_;
  std::vector<Scenario> predicted_;
  std::vector<Surface::Point> predicted_points_;
  std::array<std::vector<Scenario>, 2> each_;
  uint64_t runs_ = 0;
};

}  // namespace

void add_uncertainty(Worker& worker, const Job& usual, report::Run& run) {
  std::vector<model::Unknown> unknowns = usual.model.unknowns;
  while (!unknowns.empty()) {
    try {
      return Propagation(worker, usual, unknowns).run(run);
    } catch (FoundUnknown& found) {
      unknowns.push_back(std::move(found.unknown));
    }
  }
}

}  // namespace nines::core
