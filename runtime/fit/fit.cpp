// Which families are tried on which data, and how they are ranked.
#include "runtime/fit/fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/distributions/special.h"
#include "runtime/fit/cautions.h"
#include "runtime/fit/curves.h"
#include "runtime/fit/estimators.h"
#include "runtime/host/parallel.h"
#include "runtime/report/progress.h"

namespace nines::fit {
namespace {

constexpr size_t most_phases_tried = 4;
constexpr double close_enough = 1e-4;

std::vector<std::string> usual_families(DataKind kind) {
  switch (kind) {
    case DataKind::summary:
      return {"exponential"};
    case DataKind::periods:
    case DataKind::hazards:
      return {"exponential", "piecewise", "weibull", "phases"};
    case DataKind::repairable:
      return {"exponential", "weibull"};
    default:
      return {"exponential", "weibull", "weibull3",  "lognormal", "gamma",
              "piecewise",   "mixture", "competing", "limited"};
  }
}

bool extends_weibull(const std::string& family) {
  return family == "weibull3" || family == "mixture" || family == "competing" ||
         family == "limited";
}

class GroupFitter {
 public:
  GroupFitter(DataKind kind, const Group& group, const FitOptions& options)
      : evidence_(kind, group), options_(options), asked_(!options.families.empty()) {
    result_.name = group.name;
    if (evidence_.has_spans() && evidence_.has_sample()) refine_totals();
    result_.totals = evidence_.totals;
    result_.mean_cumulative = mean_cumulative(group.histories);
    result_.trend = laplace_trend(group.histories);
  }

  GroupResult run() {
    if (evidence_.totals.exposure != 0) {
      for (const std::string& family :
           asked_ ? options_.families : usual_families(evidence_.kind)) {
        try_family(family);
      }
      if (result_.fits.empty()) fall_back();
    }
    std::ranges::stable_sort(result_.fits, {}, [&](const Fit& fit) {
      return evidence_.kind == DataKind::hazards ? std::max(fit.worst_error, 1e-5) : fit.aic();
    });
    const std::vector<std::string> cautions = cautions_for(evidence_, result_.fits);
    result_.cautions.insert(result_.cautions.end(), cautions.begin(), cautions.end());
    return std::move(result_);
  }

 private:
  // The time in service within a span is what the best constant rate expects.
  void refine_totals() {
    const Attempt attempt = fit_exponential(evidence_);
    const Fit* fit = std::get_if<Fit>(&attempt);
    if (fit == nullptr) return;
    evidence_.totals.rate = fit->parameters[0].estimate;
    evidence_.totals.exposure = evidence_.totals.failures / evidence_.totals.rate.value;
  }

  void try_family(const std::string& family) {
    if (family == "exponential") return record(family, fit_exponential(evidence_));
    if (evidence_.kind == DataKind::summary) return record(family, "totals hold no ages");
    if (evidence_.totals.rate.value == 0) return record(family, "nothing failed");
    if (family == "piecewise") return record(family, fit_piecewise(evidence_, options_.breaks));
    if (family == "phases") return try_phases();
    const SearchFamily shape = search_family(family, evidence_.landmarks());
    const double bar = extends_weibull(family) ? bar_for(shape) : -unbounded;
    Attempt attempt = search(family, shape, asked_ ? -unbounded : bar);
    if (const Fit* fit = std::get_if<Fit>(&attempt); fit != nullptr && fit->log_likelihood < bar) {
      result_.cautions.push_back(fmt::format(
          "`{}` fits no better than `weibull`, so what it adds may be chance.", family));
    }
    record(family, std::move(attempt));
  }

  // A table of hazards gets more phases until they match it.
  void try_phases() {
    const bool grow = evidence_.kind == DataKind::hazards && !options_.phases;
    const size_t least = options_.phases.value_or(2);
    for (size_t phases = least; phases <= (grow ? most_phases_tried : least); ++phases) {
      const size_t fitted = result_.fits.size();
      record("phases", search("phases", phases_family(phases, evidence_.landmarks())));
      if (result_.fits.size() == fitted || result_.fits.back().worst_error < close_enough) return;
    }
  }

  // No family that was asked for could be fitted, so a simpler one is given instead.
  void fall_back() {
    if (std::ranges::any_of(options_.families, extends_weibull)) try_family("weibull");
    if (result_.fits.empty()) try_family("exponential");
  }

  Attempt search(const std::string& name, const SearchFamily& family,
                 double to_beat = -unbounded) const {
    const size_t parameters = family.parameters.size();
    if (!evidence_.has_sample()) {
      if (name == "weibull3") return "periods do not give the age of the first failure";
      const bool any_will_do = name == "phases" && (asked_ || evidence_.kind == DataKind::hazards);
      const size_t needed = any_will_do ? 2 : parameters;
      if (evidence_.periods.size() < needed)
        return fmt::format("at least {} periods are needed", needed);
    }
    const size_t needed = asked_ || parameters == 2 ? parameters + 1 : parameters == 3 ? 10 : 20;
    if (evidence_.totals.failures < static_cast<double>(needed)) {
      return fmt::format("at least {} failures are needed", needed);
    }
    return fit_by_search(name, family, evidence_, to_beat);
  }

  // Where a plain Weibull is the truth, AIC alone would often prefer a richer one that fits the
  // noise. So that must also pass a likelihood-ratio test at 1%, by exceeding this.
  double bar_for(const SearchFamily& family) const {
    const auto fitted = std::ranges::find(result_.fits, "weibull", &Fit::family);
    const Attempt plain = fitted != result_.fits.end()
                              ? Attempt(*fitted)
                              : search("weibull", search_family("weibull", evidence_.landmarks()));
    const Fit* weibull = std::get_if<Fit>(&plain);
    const double freedom = static_cast<double>(family.parameters.size()) - 2;
    return weibull != nullptr ? weibull->log_likelihood + gamma_quantile(freedom / 2, 0.99)
                              : -unbounded;
  }

  void record(const std::string& family, Attempt attempt) {
    if (auto* reason = std::get_if<std::string>(&attempt)) {
      result_.refusals.push_back({family, std::move(*reason)});
      return;
    }
    Fit& fit = result_.fits.emplace_back(std::get<Fit>(std::move(attempt)));
    if (evidence_.kind != DataKind::hazards) return;
    fit.worst_error = 0;
    for (const Period& period : evidence_.periods) {
      const double rate = fit.period_rates.emplace_back(mean_hazard(fit.distribution, period));
      const double error = relative_error(rate, period, evidence_.totals.rate.value);
      fit.worst_error = std::max(fit.worst_error, std::abs(error));
    }
  }

  Evidence evidence_;
  const FitOptions& options_;
  bool asked_;
  GroupResult result_;
};

}  // namespace

std::vector<std::string> family_names() {
  std::vector<std::string> names = usual_families(DataKind::life);
  names.emplace_back("phases");
  return names;
}

std::vector<GroupResult> fit_data(const Dataset& data, const FitOptions& options) {
  std::vector<GroupResult> results(data.groups.size());
  report::ProgressBar progress;
  for_each_index(results.size(), options.threads, [&](size_t i) {
    progress.show(static_cast<double>(i) / static_cast<double>(results.size()), "fitting");
    results[i] = GroupFitter(data.kind, data.groups[i], options).run();
  });
  return results;
}

bool is_complete(const std::vector<GroupResult>& results, const FitOptions& options) {
  const auto has_fit = [](const GroupResult& result) {
    return !result.fits.empty() && !result.fits[0].is_bound;
  };
  const auto has_refusal = [](const GroupResult& result) { return !result.refusals.empty(); };
  return std::ranges::any_of(results, has_fit) &&
         (options.families.empty() || std::ranges::none_of(results, has_refusal));
}

}  // namespace nines::fit
