#include "compiler/elaborate/table_files.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/elaborate/limits.h"
#include "compiler/elaborate/types.h"
#include "compiler/syntax/parse.h"
#include "compiler/syntax/spelling.h"
#include "compiler/syntax/units.h"
#include "runtime/text/split.h"

namespace nines::elaborate {
namespace {

struct Cell {
  double value = 0;
  Type type = Type::number;
  Dimension dimension;

  std::string kind() const { return type == Type::boolean ? "a bool" : describe(dimension); }
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// `#N/A` and `#1` are cells.
bool is_comment(std::string_view line) { return trim(line) == "#" || trim(line).starts_with("# "); }

// Whether the mark could separate thousands, as in `1,500`.
bool may_group(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const size_t at = text.find(mark);
  if (at == 0 || at > 3 || text[0] == '0') return false;
  const std::string_view after = text.substr(at + 1);
  return std::ranges::find_if_not(after, is_digit) - after.begin() == 3;
}

bool equals_ignoring_case(std::string_view a, std::string_view b) {
  const auto lower = [](unsigned char c) { return std::tolower(c); };
  return std::ranges::equal(a, b, {}, lower, lower);
}

// `12`, `true`, `4 TB`, `2%`, `0.1 / y` or `100 MB/s`.
std::optional<Cell> parse_cell(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Cell cell;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), cell.value);
  if (error != std::errc() || !std::isfinite(cell.value)) {
    const bool is_true = equals_ignoring_case(text, "true");
    if (!is_true && !equals_ignoring_case(text, "false")) return std::nullopt;
    return Cell{is_true ? 1.0 : 0.0, Type::boolean};
  }
  const std::string_view units(end, text.end());
  if (units.empty()) return cell;
  const size_t slash = std::min(units.find('/'), units.size());
  const std::string_view above = trim(units.substr(0, slash));
  const auto top = above.empty() ? syntax::UnitFactor{} : syntax::find_unit(above);
  const auto bottom = slash == units.size() ? syntax::UnitFactor{}
                                            : syntax::find_unit(trim(units.substr(slash + 1)));
  if (!top || !bottom) return std::nullopt;
  cell.value = cell.value * top->multiplier / top->divisor / (bottom->multiplier / bottom->divisor);
  cell.dimension = {top->time - bottom->time, top->data - bottom->data};
  return std::isfinite(cell.value) ? std::optional(cell) : std::nullopt;
}

class TableParser {
 public:
  TableParser(syntax::SourceFilePtr file, const SourceLocation& call)
      : file_(std::move(file)),
        call_(std::make_shared<const SourceLocation>(call)),
        left_(file_->text) {
    find_separator();
  }

  Rows whole() {
    std::vector<double> lengths;
    int64_t width = 0;
    while (next_row()) {
      for (std::string_view text : row_.cells) add(text);
      lengths.push_back(static_cast<double>(row_.cells.size()));
      width = std::max(width, std::ssize(row_.cells));
      check_cells(width * std::ssize(lengths));
    }
    Rows rows{.width = width, .type = kind_.type, .dimension = kind_.dimension};
    if (width * std::ssize(lengths) > std::ssize(values_)) {
      std::vector<Span> firsts = fill_up(lengths, width);
      rows.lengths = model::make_table(std::move(lengths), locator(std::move(firsts)));
    }
    rows.cells = cells();
    return rows;
  }

  Rows column(const std::string& name) {
    const size_t place = next_row() ? place_of(name) : 0;
    const size_t columns = row_.cells.size() > 1 ? row_.width : 1;
    // In a file of one column, a blank line is a missing value.
    skips_blanks_ = columns > 1;
    skips_comments_ = false;
    while (next_row()) {
      if (row_.cells.size() > columns) {
        fail_at(row_.cells[columns], "this row has more cells than the header",
                "within a number, write `1.5` or `1500`");
      }
      if (place >= row_.cells.size()) fail_at(line_, fmt::format("this row has no `{}`", name));
      add(row_.cells[place]);
      check_cells(std::ssize(values_));
    }
    return {cells(), 1, nullptr, kind_.type, kind_.dimension};
  }

 private:
  using Span = syntax::Span;

  void find_separator() {
    if (left_.starts_with("sep=") && left_.find('\n') == 5) {
      separator_ = left_[4];
      return left_.remove_prefix(6);
    }
    constexpr int rows_looked_at = 100;
    bool has_only_numbers = true;
    bool has_spaces = false;
    std::string_view rest = left_;
    for (int rows = 0; rows < rows_looked_at && !rest.empty();) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(line.size() + 1);
      if (is_comment(line)) continue;
      ++rows;
      std::string bare;
      for (bool is_quoted = false; char c : trim(line)) {
        is_quoted ^= c == '"';
        if (!is_quoted) bare += c;
      }
      for (char candidate : {'\t', ';', ','}) {
        if (bare.find(candidate) != std::string::npos) return void(separator_ = candidate);
      }
      has_spaces |= bare.find(' ') != std::string::npos;
      has_only_numbers &= bare.find_first_not_of("0123456789.+-eE ") == std::string::npos;
    }
    if (has_only_numbers && has_spaces) separator_ = ' ';
  }

  // Without the empty cells with which a spreadsheet fills up a row.
  bool next_row() {
    while (!trim(left_).empty()) {
      line_ = left_.substr(0, left_.find('\n'));
      if ((skips_comments_ && is_comment(line_)) || (skips_blanks_ && trim(line_).empty())) {
        left_.remove_prefix(line_.size() + 1);
        continue;
      }
      if (!split_row(left_, separator_, limits::table_cells, row_) || row_.open_quote)
        fail_at(line_, "a quote in this row is not closed");
      check_cells(static_cast<int64_t>(row_.width));
      left_.remove_prefix(row_.bytes);
      while (!row_.cells.empty() && row_.cells.back().empty()) row_.cells.pop_back();
      if (!row_.cells.empty() || !skips_blanks_) return true;
    }
    return false;
  }

  size_t place_of(const std::string& name) const {
    const auto is_named = [&](std::string_view cell) { return equals_ignoring_case(cell, name); };
    const auto found = std::ranges::find_if(row_.cells, is_named);
    if (std::ranges::count_if(row_.cells, is_named) > 1)
      fail_at(*found, fmt::format("there are several columns named `{}`", name));
    if (found != row_.cells.end()) return found - row_.cells.begin();
    const std::vector<std::string> names(row_.cells.begin(), row_.cells.end());
    const std::string help = syntax::suggestion(name, names);
    fail_at(line_, fmt::format("this header has no column `{}`", name),
            help.empty() ? "it has " + syntax::listing(names) : help);
  }

  std::optional<Cell> with_decimal_comma(std::string_view text) {
    const size_t comma = text.find(',');
    if (comma == std::string_view::npos || comma == 0) return std::nullopt;
    if (may_group(text, ','))
      fail_at(text, "this comma could mark decimals or thousands", "write `1.5` or `1500`");
    has_decimal_commas_ = true;
    return parse_cell(fmt::format("{}.{}", text.substr(0, comma), text.substr(comma + 1)));
  }

  void add(std::string_view text) {
    if (text.empty()) fail_at(line_, "a cell of this row is empty");
    std::optional<Cell> cell = parse_cell(text);
    if (!cell) cell = with_decimal_comma(text);
    if (!cell) {
      const bool is_heading = line_.data() == file_->text.data() && !is_digit(text[0]);
      fail_at(text, "this cell is not a number, a quantity or a bool",
              is_heading ? "a file with a header is read by column: `table(FILE, column: NAME)`"
                         : "cells look like `12`, `2%`, `4 TB`, `0.1 / y` or `true`");
    }
    if (separator_ != ',' && may_group(text, '.')) grouped_ = text;
    if (has_decimal_commas_ && !grouped_.empty())
      fail_at(grouped_, "this point could mark decimals or thousands", "write `1,5` or `1500`");
    if (values_.empty()) kind_ = *cell;
    if (cell->type != kind_.type || cell->dimension != kind_.dimension) {
      fail_at(text, fmt::format("this cell is {}, but the first is {}", cell->kind(), kind_.kind()),
              "give each its unit, even a zero: `0 h`");
    }
    values_.push_back(cell->value);
    spans_.push_back(span_of(text));
  }

  void check_cells(int64_t cells) const {
    if (cells <= limits::table_cells) return;
    refuse(*call_,
           fmt::format("{} has more than {} cells, the limit for a table", file_->name,
                       limits::table_cells),
           "every row counts as long as the longest");
  }

  // Gives the first cell of each row.
  std::vector<Span> fill_up(const std::vector<double>& lengths, int64_t width) {
    std::vector<double> values;
    std::vector<Span> spans;
    std::vector<Span> firsts;
    for (int64_t first = 0; double length : lengths) {
      for (int64_t i = 0; i < width; ++i) {
        const int64_t from = static_cast<double>(i) < length ? first + i : first;
        values.push_back(values_[from]);
        spans.push_back(spans_[from]);
      }
      firsts.push_back(spans_[first]);
      first += static_cast<int64_t>(length);
    }
    values_ = std::move(values);
    spans_ = std::move(spans);
    return firsts;
  }

  model::TablePtr cells() {
    if (values_.empty()) fail(*call_, fmt::format("{} has no rows", file_->name));
    return model::make_table(std::move(values_), locator(std::move(spans_)));
  }

  model::Table::Locator locator(std::vector<Span> spans) const {
    return [file = file_, spans = std::move(spans)](int64_t i) {
      return SourceLocation{file, spans[i].begin, spans[i].end};
    };
  }

  Span span_of(std::string_view text) const {
    const auto begin = static_cast<uint32_t>(text.data() - file_->text.data());
    return {begin, begin + static_cast<uint32_t>(text.size())};
  }

  [[noreturn]] void fail_at(std::string_view text, std::string message,
                            std::string help = "") const {
    const Span span = span_of(text);
    fail({file_, span.begin, span.end, call_}, std::move(message), std::move(help));
  }

  const syntax::SourceFilePtr file_;
  const std::shared_ptr<const SourceLocation> call_;
  std::string_view left_;
  char separator_ = ',';
  bool skips_blanks_ = true;
  bool skips_comments_ = true;
  bool has_decimal_commas_ = false;
  std::string_view grouped_;  // a cell such as `1.500`
  std::string_view line_;
  DataRow row_;
  Cell kind_;
  std::vector<double> values_;
  std::vector<Span> spans_;
};

}  // namespace

const Rows& TableFiles::rows(const std::string& path, const std::optional<std::string>& column,
                             const SourceLocation& call) {
  if (const auto known = parsed_.find({path, column}); known != parsed_.end()) return known->second;
  TableParser parser(file(path, call), call);
  Rows rows = column ? parser.column(*column) : parser.whole();
  return parsed_[{path, column}] = std::move(rows);
}

syntax::SourceFilePtr TableFiles::file(const std::string& path, const SourceLocation& call) {
  if (const auto known = std::ranges::find(files_, path, &SourceFile::name); known != files_.end())
    return *known;
  std::string bytes;
  try {
    bytes = read_(path);
  } catch (const std::runtime_error& error) {
    fail(call, fmt::format("cannot read {}: {}", path, error.what()));
  }
  bytes_ += std::ssize(bytes);
  if (bytes_ > limits::table_bytes)
    refuse(call,
           fmt::format("a model's tables may have at most {} MiB", limits::table_bytes >> 20));
  std::string text = syntax::plain_text(std::move(bytes));
  if (text.find('\0') != std::string::npos)
    fail(call, fmt::format("{} is not a text file", path), "save it as CSV");
  if (!text.ends_with('\n')) text += '\n';
  return files_.emplace_back(std::make_shared<const SourceFile>(
      SourceFile{.name = path, .text = std::move(text), .is_table = true}));
}

}  // namespace nines::elaborate
