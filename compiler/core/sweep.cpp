#include "compiler/core/sweep.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/core/parameters.h"
#include "compiler/core/source_text.h"
#include "runtime/report/user_error.h"

namespace nines::core {
namespace {

[[noreturn]] void refuse_sweep(const Binding& sweep, const std::string& why) {
  throw UserError(fmt::format("--sweep {}={}: {}", sweep.name, sweep.source, why));
}

std::string too_many_runs(size_t most) {
  return most == most_runs ? "a sweep may have at most " + report::count_text(most_runs) +
                                 " runs\nhelp: --minimize and --maximize search more"
                           : "a search may have at most " +
                                 report::count_text(static_cast<int64_t>(most)) + " designs";
}

bool is_unit_name(const std::string& suffix) {
  return std::ranges::all_of(suffix,
                             [](unsigned char c) { return std::isalpha(c) != 0 || c == '%'; });
}

// Steps of one, in the unit that both ends are written in.
std::vector<std::string> range_values(const Worker& worker, const Variant& base,
                                      const Binding& sweep, const std::string& from, std::string to,
                                      size_t most) {
  const bool open = to.starts_with('<');
  if (open) to.erase(0, 1);
  const auto end_of = [&](const std::string& source) {
    const auto literal = parse_literal(source);
    if (literal && is_unit_name(literal->suffix)) return *literal;
    const model::Parameter p = parameter_at(worker, base, sweep.name, source);
    return Literal{p.dimension == model::Dimension{} ? p.value.value_or(NAN) : NAN};
  };
  if (from.empty() || to.empty()) refuse_sweep(sweep, "a range needs both its ends");
  const Literal first = end_of(from);
  const Literal last = end_of(to);
  if (first.suffix != last.suffix || first.number != std::floor(first.number) ||
      last.number != std::floor(last.number)) {
    refuse_sweep(sweep,
                 "a range needs whole numbers of one unit, such as 4..12 or 1 y..5 y\n"
                 "help: or list the values with commas between them");
  }
  const double count = last.number - first.number + (open ? 0 : 1);
  if (count < 1) refuse_sweep(sweep, "the range is empty; put its lower end first");
  if (count > static_cast<double>(most)) refuse_sweep(sweep, too_many_runs(most));
  const std::string unit =
      first.suffix.empty() || first.suffix == "%" ? first.suffix : " " + first.suffix;
  std::vector<std::string> values(static_cast<size_t>(count));
  for (int i = 0; i < count; ++i) values[i] = fmt::format("{:.0f}{}", first.number + i, unit);
  return values;
}

std::vector<std::string> values_of(const Worker& worker, const Variant& base, const Binding& sweep,
                                   size_t most) {
  std::vector<std::string> items = split_outside_brackets(sweep.source, ",");
  if (items.size() > 1 && items.back().empty()) items.pop_back();
  std::vector<std::string> values;
  for (const std::string& item : items) {
    const auto ends = split_outside_brackets(item, "..");
    if (item.empty()) refuse_sweep(sweep, "a value is missing between the commas");
    if (ends.size() > 2) refuse_sweep(sweep, "a range has two ends, A..B");
    const auto more =
        ends.size() == 2 ? range_values(worker, base, sweep, ends[0], ends[1], most) : ends;
    values.insert(values.end(), more.begin(), more.end());
  }
  return values;
}

}  // namespace

Sweep::Sweep(const Worker& worker, Variant base, const std::vector<Binding>& sweeps, size_t most)
    : base_(std::move(base)) {
  for (const Binding& sweep : sweeps) {
    values_.emplace_back(sweep.name, values_of(worker, base_, sweep, most));
    size_ *= values_.back().second.size();
    if (size_ > most) refuse_sweep(sweep, too_many_runs(most));
  }
}

Variant Sweep::operator[](size_t index) const {
  Variant variant = base_;
  size_t stride = size_;
  for (const auto& [name, values] : values_) {
    stride /= values.size();
    variant = variant.with(name, values[index / stride % values.size()]);
  }
  return variant;
}

std::optional<Job> load_if_valid(const Worker& worker, const Variant& variant,
                                 const Method& method) {
  try {
    return worker.load(variant, method);
  } catch (const ModelError& error) {
    if (!error.has_assertion()) throw;
    return std::nullopt;
  }
}

void refuse_all(const Worker& worker, const Sweep& sweep) {
  std::vector<Diagnostic> diagnostics;
  try {
    worker.load(sweep[0], {});
  } catch (const ModelError& error) {
    diagnostics = error.diagnostics();
  }
  if (sweep.size() > 1)
    diagnostics.back().notes.emplace_back("an `assert` refuses every other combination too");
  throw ModelError(diagnostics);
}

}  // namespace nines::core
