#include "runtime/simulate/machine/tally.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nines::simulate {
namespace {

void tally_window(const Tally& tally, std::span<const Loss> mission, Column& column) {
  double value = 0;
  for (const Loss& loss : mission) {
    if (tally.adds_natural_time && loss.cause == natural_loss) value += loss.time;
    if (loss.time <= tally.from || loss.time > tally.to) continue;
    value += tally.aim.worth(loss) * (tally.level + tally.slope * loss.time);
  }
  column.add(value);
}

void tally_curve(const Tally& tally, std::span<const Loss> mission, Column* columns) {
  double before = 0;
  for (const Loss& loss : mission) {
    const double worth = tally.aim.worth(loss);
    if (worth == 0 || loss.time > tally.times.back()) continue;
    Column& column =
        columns[std::ranges::lower_bound(tally.times, loss.time) - tally.times.begin()];
    column.sum += worth;
    column.squares += worth * (2 * before + worth);
    column.hits += before == 0;
    before += worth;
    column.largest = std::max(column.largest, before);
  }
}

}  // namespace

void Column::add(double value) {
  sum += value;
  squares += value * value;
  hits += value != 0;
  negatives += value < 0;
  largest = std::max(largest, std::abs(value));
}

void Column::merge(const Column& other) {
  sum += other.sum;
  squares += other.squares;
  hits += other.hits;
  negatives += other.negatives;
  largest = std::max(largest, other.largest);
}

void Totals::merge(const Totals& other) {
  missions += other.missions;
  steps += other.steps;
  columns.resize(std::max(columns.size(), other.columns.size()));
  for (size_t i = 0; i < other.columns.size(); ++i) columns[i].merge(other.columns[i]);
}

Recorder::Recorder(const Task& task, int lanes) : task_(task), open_(lanes), last_lost_(lanes, -1) {
  size_t columns = 0;
  for (const Tally& tally : task.tallies) columns += tally.columns();
  totals_.columns.resize(columns);
}

void Recorder::add(int lane, const Loss& loss) {
  std::vector<Loss>& open = open_[lane];
  if (!open.empty() && open.back().mission != loss.mission) close(open);
  open.push_back(loss);
  if (loss.cause >= 0) last_lost_[lane] = loss.mission;
  if (loss.cause == down_time)
    open.back().amount = std::min(loss.amount, task_.horizon - loss.time);
}

void Recorder::observe(std::span<const double> observers) {
  Column* column = totals_.columns.data();
  for (const Tally& tally : task_.tallies) {
    if (tally.observer >= 0) column->add(observers[tally.observer]);
    column += tally.columns();
  }
}

void Recorder::close(std::vector<Loss>& mission) {
  if (mission.empty()) return;
  // Weighted copies of a mission report out of order.
  if (!std::ranges::is_sorted(mission, {}, &Loss::time)) {
    std::ranges::stable_sort(mission, {}, &Loss::time);
  }
  Column* column = totals_.columns.data();
  for (const Tally& tally : task_.tallies) {
    if (!tally.times.empty()) {
      tally_curve(tally, mission, column);
    } else if (tally.observer < 0) {
      tally_window(tally, mission, *column);
    }
    column += tally.columns();
  }
  if (task_.logs_losses) {
    std::ranges::copy_if(mission, std::back_inserter(totals_.losses),
                         [](const Loss& loss) { return loss.cause >= 0; });
  }
  mission.clear();
}

Totals Recorder::finish(int64_t missions, int64_t steps) {
  for (std::vector<Loss>& mission : open_) close(mission);
  std::ranges::stable_sort(totals_.losses, {}, &Loss::mission);
  totals_.missions = missions;
  totals_.steps = steps;
  return std::move(totals_);
}

}  // namespace nines::simulate
