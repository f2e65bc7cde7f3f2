// What a row of column names says: the part each column plays, and so the kind of table.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/fit/read/read.h"

namespace nines::fit {

enum class Role {
  time,
  status,
  count,
  entry,
  installed,
  removed,
  failed_on,
  date,
  serial,
  model,
  power_on,
  exposure,
  failures,
  survivors,
  from,
  to,
  period,
  rate,
  system,
  end,
};

// As `--column` has them.
std::vector<std::string> role_names();

struct Column {
  Column(size_t index, std::string title);

  size_t index;
  std::string title;
  std::vector<std::string> words;
  std::string key;             // the title's letters and digits: `poweronhours`
  std::string stem;            // the same without its unit: `poweron`
  std::optional<double> unit;  // of time, in hours
};

// `failed`, for `Drive has failed (yes or no)`.
std::string status_name(const Column& column);

class Header {
 public:
  Header() = default;
  Header(const std::vector<std::string>& titles, const ReadOptions& options);

  const std::vector<Column>& columns() const { return columns_; }
  // The columns with the best claim to a role. More than one is a tie.
  std::vector<const Column*> claimants(Role role) const;
  bool has(Role role) const { return !claimants(role).empty(); }
  // By title, or by position from 1.
  const Column* named(const std::string& name) const;
  // `life` may yet turn out `repairable`, and `summary` may be `periods`: the rows decide.
  std::optional<Kind> kind() const;
  size_t roles_found() const;

 private:
  bool is_assigned(const Column& column) const;
  bool suits(Kind kind) const;

  std::vector<Column> columns_;
  const ReadOptions* options_ = nullptr;
};

}  // namespace nines::fit
