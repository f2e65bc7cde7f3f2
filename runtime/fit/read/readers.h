// One reader for each kind of table. Each fills the groups of a Reading.
#pragma once

#include <memory>

#include "runtime/fit/read/table.h"

namespace nines::fit {

class Reader {
 public:
  Reader() = default;
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  virtual ~Reader() = default;

  virtual void read(Table& table) = 0;
  // After the last file.
  virtual void finish() {}
};

std::unique_ptr<Reader> life_reader(Reading& reading);
std::unique_ptr<Reader> drive_stats_reader(Reading& reading);
// For `summary`, `periods` and `hazards`.
std::unique_ptr<Reader> period_reader(Reading& reading, Kind kind);
std::unique_ptr<Reader> repairable_reader(Reading& reading);

// Do the rows of a table with a time and a status follow systems through several losses?
bool follows_systems(Table& table);
// Are a summary's rows periods of age, rather than of the calendar?
bool has_age_periods(Table& table, const ReadOptions& options);

// `--end` as an age, where a bare number is in `unit`.
std::optional<double> given_end(const ReadOptions& options, double unit);

}  // namespace nines::fit
