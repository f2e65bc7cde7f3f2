#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "runtime/fit/output.h"
#include "runtime/fit/read/text.h"
#include "runtime/host/parallel.h"
#include "runtime/report/escape.h"
#include "runtime/report/progress.h"

namespace nines::fit {
namespace {

// A model's file may have 1 MiB, and every run that imports this one parses all of it.
constexpr size_t most_bytes = 600'000;
// Primes. Fewer draws are written only if the file would be too large.
constexpr size_t draw_counts[] = {199, 101, 53};

std::string comment(const std::string& text) { return "# " + report::one_line(text) + "\n"; }

// Only ASCII is kept, so that the name is easy to type and sure to be valid.
std::string suffix_for(const std::string& group) {
  std::string suffix = "_";
  for (const char c : fold(group)) {
    if (is_letter(c) || is_digit(c)) {
      suffix += c;
    } else if (suffix.back() != '_') {
      suffix += '_';
    }
  }
  if (suffix.back() == '_') suffix.pop_back();
  return suffix.empty() ? "_group" : suffix;
}

struct Definition {
  std::string name;
  const Fit* fit = nullptr;
  const ExposureTotals* totals = nullptr;
  std::string alias_of;
};

class Definitions {
 public:
  std::string define(const std::string& wanted, const Fit& fit, const ExposureTotals& totals) {
    std::string text;
    for (const FittedParameter& parameter : fit.parameters) {
      text += comment(fmt::format("  {}: {}", parameter.name, parameter_text(parameter)));
    }
    defined_.push_back({unique(wanted), &fit, &totals});
    return text + fmt::format("let {} = {}\n", defined_.back().name, to_source(fit.distribution));
  }
  std::string alias(const std::string& wanted, const std::string& other) {
    aliases_.push_back({.name = unique(wanted), .alias_of = other});
    return fmt::format("let {} = {}\n", aliases_.back().name, other);
  }

  // After every other name is taken, so that none of those depends on these.
  void add_uncertain(Importable& file, unsigned threads) {
    const size_t count = make_room(file);
    std::vector<std::string> lists(defined_.size());
    report::ProgressBar progress;
    for_each_index(lists.size(), threads, [&](size_t i) {
      progress.show(static_cast<double>(i) / static_cast<double>(lists.size()), "drawing");
      lists[i] = draws_source(defined_[i], count);
    });
    file.text += "\n" + comment("For `nines run --uncertainty`: equally likely draws of each fit.");
    for (const std::string& remark : file.remarks) file.text += comment("  " + remark);
    for (size_t i = 0; i < lists.size(); ++i) {
      const std::string name = unique(defined_[i].name + "_uncertain");
      file.text +=
          fmt::format("let {} = uncertain({}, draws: [{}])\n", name, defined_[i].name, lists[i]);
      for (const Definition& alias : aliases_) {
        if (alias.alias_of != defined_[i].name) continue;
        file.text += fmt::format("let {} = {}\n", unique(alias.name + "_uncertain"), name);
      }
    }
  }

 private:
  std::string unique(const std::string& wanted) {
    std::string name = wanted;
    for (int n = 2; !taken_.insert(name).second; ++n) name = fmt::format("{}_{}", wanted, n);
    return name;
  }

  // Once formatted: a long one is spread over indented lines.
  static size_t bytes_of_draw(const Definition& definition) {
    const size_t size = to_source(definition.fit->distribution).size();
    return 8 + (size > 80 ? size * 3 / 2 : size);
  }

  // Gives the number of draws, and forgets the smallest groups if even the fewest are too many.
  size_t make_room(Importable& file) {
    const size_t room = most_bytes - std::min(most_bytes, file.text.size());
    size_t bytes = 0;
    for (const Definition& definition : defined_) bytes += bytes_of_draw(definition);
    size_t count = 0;
    for (const size_t tried : draw_counts) {
      count = tried;
      if (count * bytes <= room) break;
    }
    if (count < draw_counts[0]) {
      file.remarks.push_back(fmt::format(
          "to keep the file small, each `_uncertain` has {} draws and not {}; fit fewer groups "
          "for more",
          count, draw_counts[0]));
    }
    if (count * bytes <= room) return count;
    std::ranges::stable_sort(defined_, std::greater(),
                             [](const Definition& d) { return d.totals->exposure; });
    double dropped = 0;
    for (; count * bytes > room; defined_.pop_back(), ++dropped)
      bytes -= bytes_of_draw(defined_.back());
    file.remarks.push_back(
        fmt::format("there is no `_uncertain` for the {} with the least time in service",
                    counted(dropped, "fit")));
    return count;
  }

  // From the longest lived to the shortest.
  static std::string draws_source(const Definition& definition, size_t count) {
    std::vector<Distribution> draws = definition.fit->draws(count);
    const double age = definition.totals->oldest > 0 ? definition.totals->oldest : hours_in_year;
    std::ranges::stable_sort(draws, {},
                             [&](const Distribution& d) { return cumulative_hazard(d, age); });
    std::string text;
    for (const Distribution& draw : draws) text += (text.empty() ? "" : ", ") + to_source(draw);
    return text;
  }

  std::set<std::string> taken_;
  std::vector<Definition> defined_;
  std::vector<Definition> aliases_;
};

std::string rank_text(const Fit& fit, const Fit& best) {
  if (fit.is_bound) return "The upper bound, not an estimate:";
  if (!fit.period_rates.empty()) {
    return fmt::format("{}, within {:.2g}% of every period:", fit.family, 100 * fit.worst_error);
  }
  if (&fit == &best) return fmt::format("{}, with 95% intervals:", fit.family);
  return fmt::format("{}, behind by {:.1f} in AIC:", fit.family, fit.aic() - best.aic());
}

}  // namespace

Importable to_importable(const Dataset& data, const FitResults& results, const std::string& origin,
                         const std::string& name, unsigned threads) {
  std::string text = comment(fmt::format("Written by `nines fit` from {}.", origin));
  for (const std::string& remark : data.remarks) text += comment("  " + remark);
  if (data.kind == DataKind::repairable)
    text += comment("Each distribution is of the time to a system's first loss.");
  Definitions definitions;
  for (const GroupResult& result : results) {
    const bool grouped = !result.name.empty();
    text +=
        "\n" + comment((grouped ? result.name + ": " : "") + size_text(data.kind, result.totals));
    for (const std::string& caution : result.cautions) text += comment(caution);
    if (result.fits.empty()) continue;
    const Fit& best = result.fits[0];
    const std::string stem = grouped ? name + suffix_for(result.name) : name;
    text += comment(rank_text(best, best)) + definitions.define(stem, best, result.totals);
    if (grouped || result.fits.size() == 1) continue;
    for (const Fit& fit : result.fits) {
      const std::string own = stem + "_" + fit.family;
      text += "\n" + (&fit == &best ? "" : comment(rank_text(fit, best)));
      text += &fit == &best ? definitions.alias(own, stem)
                            : definitions.define(own, fit, result.totals);
    }
  }
  Importable file{std::move(text)};
  if (data.kind == DataKind::hazards) {
    file.text +=
        "\n" +
        comment("A table of rates does not say how sure they are, so there is no `_uncertain`.");
  } else {
    definitions.add_uncertain(file, threads);
  }
  return file;
}

}  // namespace nines::fit
