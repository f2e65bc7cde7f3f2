#include "runtime/fit/read/read.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "runtime/fit/read/readers.h"
#include "runtime/host/parallel.h"
#include "runtime/report/escape.h"
#include "runtime/report/progress.h"
#include "runtime/report/user_error.h"

namespace nines::fit {
namespace {

DataKind kind_of(DataTable& table, const ReadOptions& options) {
  const DataKind kind = table.kind();
  if (options.kind) return kind;
  const bool has_ages = kind == DataKind::life && table.header().has(ColumnRole::time);
  if (has_ages && (options.systems || follows_systems(table))) return DataKind::repairable;
  if (kind == DataKind::summary && has_age_periods(table, options)) return DataKind::periods;
  return kind;
}

std::unique_ptr<RowReader> reader_for(DataKind kind, ReadSession& reading) {
  if (kind == DataKind::life) return life_reader(reading);
  if (kind == DataKind::drive_stats) return drive_stats_reader(reading);
  if (kind == DataKind::repairable) return repairable_reader(reading);
  return period_reader(reading, kind);
}

// A flag that would change nothing is a sign that the table was not taken as its user meant.
void check_flags_apply(const ReadOptions& options, DataKind kind) {
  const auto refuse = [&](bool given, bool applies, const char* flag) {
    if (!given || applies) return;
    throw UserError(fmt::format("{} does not apply to {} data; see --kind", flag, kind_name(kind)));
  };
  const bool has_status =
      kind == DataKind::life || kind == DataKind::drive_stats || kind == DataKind::repairable;
  refuse(!options.failed.empty(), has_status, "--failed");
  refuse(options.all_failed, has_status, "--all-failed");
  refuse(!options.failed_before.empty(), kind == DataKind::life, "--failed-before");
  refuse(options.rounded.has_value(), kind == DataKind::life, "--rounded");
  refuse(options.inspected.has_value(), kind == DataKind::life, "--inspected");
  refuse(options.withdrawn.has_value(), kind == DataKind::life, "--withdrawn");
  refuse(options.survivors.has_value(), kind == DataKind::life, "--survivors");
  refuse(options.systems.has_value(), kind == DataKind::repairable, "--systems");
  refuse(options.rate_unit.has_value(), kind == DataKind::hazards, "--rate-unit");
  refuse(!options.end.empty(), kind != DataKind::drive_stats && kind != DataKind::summary, "--end");
}

// Drive Stats come as thousands of files, which are read side by side. Their remarks are gathered
// in the order of the files, so that nothing depends on the number of threads.
DataKind read_files(ReadSession& reading) {
  const std::vector<DataFile>& files = reading.files();
  DataTable first(files[0], reading);
  const DataKind kind = kind_of(first, reading.options);
  check_flags_apply(reading.options, kind);
  const std::unique_ptr<RowReader> reader = reader_for(kind, reading);
  const bool at_once = kind == DataKind::drive_stats;
  std::vector<ReadSession> branches(at_once ? files.size() : 0, reading.branch());
  for_each_index(files.size(), at_once ? reading.options.threads : 1, [&](size_t i) {
    if (i == 0) return reader->read(first);
    DataTable table(files[i], at_once ? branches[i] : reading);
    if (const DataKind found = kind_of(table, reading.options); found != kind) {
      table.fail_header(fmt::format("this is {} data, but {} is {} data", kind_name(found),
                                    files[0].name, kind_name(kind)));
    }
    reader->read(table);
  });
  for (const ReadSession& branch : branches) reading.absorb(branch);
  reader->finish();
  return kind;
}

}  // namespace

std::optional<double> given_end(const ReadOptions& options, double unit) {
  if (options.end.empty()) return std::nullopt;
  const std::optional<double> end = parse_time(fold(options.end), unit);
  if (!end) throw UserError(fmt::format("--end {} is not an age like `2 y`", quote(options.end)));
  return end;
}

Dataset read_data(const std::vector<std::string>& paths, const ReadOptions& options) {
  FileList list = list_files(paths, options);
  double bytes = 0;
  for (const DataFile& file : list.files) bytes += file.bytes;
  report::ProgressBar progress;
  std::atomic<size_t> bytes_read = 0;
  ReadSession reading(std::move(list.files), options, [&](size_t more) {
    const auto done = static_cast<double>(bytes_read += more);
    if (!progress.due()) return;
    progress.show(bytes > 0 ? done / bytes : 0, fmt::format("read {:.0f} MB", done / 1e6));
  });
  for (const auto& [reason, noun, name] : list.passed_over) reading.tally(reason, noun, name);
  Dataset data = reading.finish(read_files(reading));
  std::erase_if(data.groups, [](const Group& group) {
    return group.lives.empty() && group.periods.empty() && group.histories.empty();
  });
  if (data.groups.empty() && reading.rows_filtered > 0) {
    throw UserError(fmt::format("--where keeps none of the data, and leaves out {}",
                                counted(reading.rows_filtered, "row")));
  }
  if (data.groups.empty()) {
    std::string message = report::one_line(paths.at(0)) + " has a header but no rows of data";
    for (const std::string& remark : data.remarks) {
      if (remark.starts_with("left out")) message += "; " + remark;
    }
    throw UserError(message);
  }
  return data;
}

}  // namespace nines::fit
