#include "runtime/simulate/estimate/estimator.h"

#include <algorithm>

#include "runtime/distributions/instant.h"

namespace nines::simulate {
namespace {

// The mean of one number that each mission gives.
class DirectEstimator final : public Estimator {
 public:
  explicit DirectEstimator(const Question& question) : question_(question) {}

  Design design(Prober& /*prober*/) override {
    const double end = end_of_instant(question_.time);
    const Aim aim{is_probability(), question_.kind == QueryKind::data_lost, question_.cause};
    return {task_for({{.aim = aim, .to = end, .observer = question_.observer}}, end),
            question_.observer < 0 ? Design::Copies::if_quicker : Design::Copies::never};
  }

  Reading read(const Sample& sample) const override {
    const Column& column = sample.columns[0];
    Interval interval = is_probability() ? probability_interval(column, sample.missions)
                                         : mean_interval(column, sample.missions, question_.scale);
    if (question_.is_signed && column.hits == 0) interval.low = -interval.high;
    return {interval, column};
  }

  Interval known() const override {
    Interval interval = Estimator::known();
    if (is_probability()) interval.high = 1;
    if (question_.is_signed) interval.low = -infinity;
    return interval;
  }

 private:
  bool is_probability() const { return question_.kind == QueryKind::loss_probability; }

  const Question question_;
};

}  // namespace

Task task_for(std::vector<Tally> tallies, double horizon) {
  const bool ends_at_loss =
      std::ranges::all_of(tallies, [](const Tally& tally) { return tally.aim.first_only; });
  return {horizon, ends_at_loss ? -1 : horizon, std::move(tallies)};
}

std::unique_ptr<Estimator> make_estimator(const Question& question, const Timescales& timescales) {
  switch (question.kind) {
    case QueryKind::loss_density:
    case QueryKind::loss_rate:
      return slope_estimator(question, timescales);
    case QueryKind::lifespan:
      return lifespan_estimator(question, timescales);
    case QueryKind::mttdl:
    case QueryKind::mtbdl:
      return mean_time_estimator(question, timescales);
    default:
      return std::make_unique<DirectEstimator>(question);
  }
}

}  // namespace nines::simulate
