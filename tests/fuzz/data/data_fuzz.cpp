// Any bytes are either refused with a UserError, or read as data that fitting can take.
#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <string_view>

#include "runtime/fit/output.h"
#include "runtime/fit/read/read.h"
#include "runtime/report/user_error.h"
#include "tests/fuzz/data/pack.h"
#include "tests/fuzz/require.h"

namespace nines::fit {
namespace {

using test::require;

std::string file_holding(std::string_view bytes) {
  static const int file = memfd_create("data", 0);
  require(
      ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
      "the input is written");
  return "/proc/self/fd/" + std::to_string(file);
}

// The flags follow from the length, so that a crash's file is plain data.
ReadOptions options_for(size_t size) {
  ReadOptions options;
  if (size % 2 == 0) options.by = {"1"};
  if (size % 3 == 0) options.end = size % 9 == 0 ? "2025-01-01" : "20000";
  if (size % 7 == 0) options.failed = {"1"};
  if (size % 11 == 0) options.kind = static_cast<DataKind>(size / 11 % 6);
  if (size % 13 == 0) options.all_failed = true;
  if (size % 17 == 0) options.systems = 5;
  if (size % 19 == 0) options.rounded = static_cast<Rounding>(size / 19 % 3);
  if (size % 23 == 0) options.where = {{"2", size % 2 == 0 ? ">" : "!=", {"3"}}};
  return options;
}

void check_group(DataKind kind, const Group& group) {
  for (const Life& life : group.lives) {
    require(life.entry >= 0 && life.exit >= life.entry && std::isfinite(life.exit),
            "ages are in order");
    require(life.count >= 1 && (!life.failed || life.exit > life.entry || life.is_span()),
            "a failure was at risk");
    require(!life.is_span() || (life.failed && std::isfinite(life.failed_by)), "a span has an end");
  }
  for (const Period& period : group.periods) {
    require(kind == DataKind::summary || (period.from >= 0 && period.to > period.from),
            "a period has a length");
    require(period.rate >= 0 && period.exposure >= 0 && period.failures >= 0,
            "totals are not negative");
  }
  for (const History& history : group.histories) {
    for (const double age : history.losses)
      require(age > history.entry && age <= history.end, "a loss was observed");
  }
}

void fit_and_write(const Dataset& data) {
  const FitResults results = fit_data(data, {.families = {"exponential", "piecewise", "weibull"}});
  for (const GroupResult& result : results) {
    for (const Fit& fit : result.fits) require(!flaw(fit.distribution), "a model accepts the fit");
  }
  const std::string text = to_json(data, results) +
                           to_importable(data, results, "data", "life").text +
                           report::to_html(to_page(data, results, true));
  require(!text.empty(), "there is output");
}

}  // namespace
}  // namespace nines::fit

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  using namespace nines::fit;
  Dataset data;
  try {
    const std::string file = nines::test::packed({reinterpret_cast<const char*>(bytes), size});
    data = read_data({file_holding(file)}, options_for(size));
  } catch (const nines::UserError&) {
    return 0;
  }
  for (const Group& group : data.groups) check_group(data.kind, group);
  fit_and_write(data);
  return 0;
}
