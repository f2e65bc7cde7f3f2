#include "runtime/simulate/query.h"

#include <fmt/format.h>

#include <cmath>

namespace nines::simulate {
namespace {

// Fewer may all agree by chance.
constexpr int64_t fewest_missions_to_stop = 100;
constexpr double largest_to_square = 1e145;

Sample sample_of(const Totals& totals) {
  return {totals.columns, static_cast<double>(totals.missions)};
}

Interval without_losses(QueryKind kind) {
  const bool is_time =
      kind == QueryKind::mttdl || kind == QueryKind::mtbdl || kind == QueryKind::lifespan;
  return is_time ? Interval{infinity, infinity, infinity} : Interval{};
}

}  // namespace

Query::Query(const Question& question, const Timescales& timescales, const Options& options)
    : question_(question), options_(&options), estimator_(make_estimator(question, timescales)) {
  reading_.interval = question.impossible ? without_losses(question.kind) : estimator_->known();
}

void Query::design(Sampler& sampler) {
  try {
    Design design =
        designed_ ? estimator_->revise(sampler, sample_of(totals_)) : estimator_->design(sampler);
    method_ = design.copies == Design::Copies::never ? Method{}
              : design.copies == Design::Copies::if_quicker
                  ? sampler.choose(design.task, sampler.precision())
                  : sampler.branch(design.task);
    design_ = std::move(design);
  } catch (const Stopped&) {
    if (!designed_) reading_.interval = estimator_->known();
    throw;
  }
  designed_ = true;
  totals_ = {};
  reading_.stale = false;
}

void Query::add(const Totals& more) {
  if (more.missions == 0) return;
  totals_.merge(more);
  reading_ = estimator_->read(sample_of(totals_));
}

bool Query::is_precise() const {
  if (question_.impossible) return true;
  if (needs_design()) return false;
  if (options_->missions) return totals_.missions >= *options_->missions;
  return totals_.missions >= fewest_missions_to_stop && has_sound_weights() &&
         reading_.interval.spread() <= options_->precision;
}

double Query::missions_wanted() const {
  const auto done = static_cast<double>(totals_.missions);
  if (options_->missions) return static_cast<double>(*options_->missions) - done;
  if (done == 0 || is_precise()) return infinity;
  // A little over, so that the next look is likely to be the last.
  const double factor = 1.02 * std::pow(reading_.interval.spread() / options_->precision, 2);
  return std::max({done * (factor - 1), has_sound_weights() ? done / 32 : done / 4,
                   fewest_missions_to_stop - done});
}

std::string Query::doubt() const {
  if (!reading_.doubt.empty()) return reading_.doubt;
  if (const double size = reading_.basis.largest;
      size > largest_to_square || (size > 0 && size < 1 / largest_to_square)) {
    return "its values are too large or too small to find their scatter";
  }
  if (!method_.guide || totals_.missions == 0) return {};
  if (!method_.doubt.empty()) return method_.doubt;
  if (has_sound_weights()) return {};
  const Column& basis = reading_.basis;
  if (basis.hits == 0) return "no weighted copy met a loss";
  return fmt::format(
      "the weights are too uneven (the effective sample size is {:.0f}, and one mission gives "
      "{:.0f}% of the estimate)",
      effective_samples(basis), 100 * basis.largest / std::abs(basis.sum));
}

Estimate Query::estimate() const {
  const Interval& interval = reading_.interval;
  Estimate estimate{interval.value, interval.low, interval.high, Engine::simulate};
  if (method_.guide) estimate.notes.emplace_back("rare-event sampling");
  estimate.notes.insert(estimate.notes.end(), reading_.notes.begin(), reading_.notes.end());
  if (const std::string why = doubt(); !why.empty()) {
    estimate.trusted = false;
    estimate.shortfall = "the interval cannot be trusted: " + why;
  }
  return estimate;
}

Estimate Query::estimate_with(const Totals& more) const {
  Totals totals = totals_;
  totals.merge(more);
  const Interval interval = estimator_->read(sample_of(totals)).interval;
  return {interval.value, interval.low, interval.high, Engine::simulate};
}

std::string Query::shortfall(const std::string& ending) const {
  if (totals_.missions == 0) return ending + " before there was an estimate";
  if (options_->missions) {
    return fmt::format("{} after {} of {} missions", ending, totals_.missions, *options_->missions);
  }
  if (reading_.basis.hits == 0) {
    return fmt::format("{} with {} in {} missions, so this is only a bound", ending,
                       question_.observer < 0 ? "no loss" : "nothing but 0", totals_.missions);
  }
  const double spread = reading_.interval.spread();
  if (!std::isfinite(spread)) return ending + " with only a bound";
  return fmt::format("{} at ±{:.2g}%, short of ±{:.3g}%", ending, 100 * spread,
                     100 * options_->precision);
}

}  // namespace nines::simulate
