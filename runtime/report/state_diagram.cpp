#include "runtime/report/state_diagram.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "runtime/report/escape.h"
#include "runtime/report/results.h"

namespace nines::report {
namespace {

constexpr double letter_width = 6.7;
constexpr double line_height = 15;
constexpr double lane_width = 20;

using Lines = std::vector<std::string>;

Lines lines_of(std::string_view text) {
  Lines lines;
  for (size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find('\n');
    lines.emplace_back(text.substr(0, end));
  }
  return lines;
}

double width_of(const Lines& lines) {
  size_t most = 0;
  for (const std::string& line : lines) most = std::max(most, display_width(line));
  return letter_width * static_cast<double>(most);
}

double height_of(const Lines& lines) { return line_height * static_cast<double>(lines.size()); }

// Centred on `y`.
std::string text_lines(const Lines& lines, double x, double y, const char* anchor,
                       const char* kind) {
  std::string svg;
  y += line_height / 2 + 4 - height_of(lines) / 2;
  for (const std::string& line : lines) {
    svg += fmt::format(R"(<text class="{}" x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", kind,
                       x, y, anchor, escape_xml(line));
    y += line_height;
  }
  return svg;
}

std::string arrow_path(const std::string& path) {
  return R"svg(<path class="move" marker-end="url(#tip)" d=")svg" + path + "\"/>";
}

// x is 0 at the middle of the column. Arrows down are on the right, and arrows up on the left.
class ColumnLayout {
 public:
  ColumnLayout(std::vector<StateBox> states, const std::vector<StateArrow>& arrows);
  std::string svg();

 private:
  using Ends = std::pair<size_t, size_t>;

  Lines label_of(Ends ends) const { return arrows_.contains(ends) ? arrows_.at(ends) : Lines(); }
  std::string box(size_t state) const;
  std::string short_arrow(Ends ends) const;
  std::string long_arrow(Ends ends);
  void place_rows();

  std::vector<StateBox> states_;
  std::map<Ends, Lines> arrows_;
  std::vector<Ends> long_arrows_;
  std::vector<double> top_;
  std::vector<double> bottom_;
  double half_box_ = 50;
  double half_column_ = 0;
  // For each side: how many long arrows meet each state, and the rows that each lane has given out.
  std::map<std::pair<bool, size_t>, int> ports_;
  std::map<std::pair<bool, size_t>, int> ports_used_;
  std::vector<std::vector<Ends>> lanes_[2];
};

ColumnLayout::ColumnLayout(std::vector<StateBox> states, const std::vector<StateArrow>& arrows)
    : states_(std::move(states)) {
  for (const StateArrow& arrow : arrows) {
    if (arrow.from == arrow.to) {
      states_.at(arrow.from).label += "\n↺ " + arrow.label;
    } else {
      arrows_[{arrow.from, arrow.to}].push_back(arrow.label);
    }
  }
  for (const StateBox& state : states_) {
    half_box_ = std::max(half_box_, width_of(lines_of(state.label)) / 2 + 12);
  }
  half_column_ = half_box_;
  for (const auto& [ends, label] : arrows_) {
    const auto [from, to] = ends;
    if (from + 1 == to || to + 1 == from) {
      half_column_ = std::max(half_column_, width_of(label) * 0.92 + 18);
    } else {
      long_arrows_.push_back(ends);
      ++ports_[{from < to, from}];
      ++ports_[{from < to, to}];
    }
  }
  const auto length = [](Ends e) {
    return std::max(e.first, e.second) - std::min(e.first, e.second);
  };
  std::ranges::stable_sort(long_arrows_, {}, length);
  place_rows();
}

void ColumnLayout::place_rows() {
  // A long arrow spans two gaps and a box at least, and its label must fit beside it.
  double least_gap = 20;
  for (const Ends& ends : long_arrows_) {
    least_gap = std::max(least_gap, (width_of({joined(arrows_[ends], "; ")}) - 60) / 2);
  }
  double y = 2;
  for (size_t i = 0; i < states_.size(); ++i) {
    top_.push_back(y);
    y += std::max(height_of(lines_of(states_[i].label)) + 16,
                  7.0 * (1 + std::max(ports_[{true, i}], ports_[{false, i}])));
    bottom_.push_back(y);
    y += std::max(
        {least_gap, 26 + height_of(label_of({i, i + 1})), 26 + height_of(label_of({i + 1, i}))});
  }
}

std::string ColumnLayout::box(size_t state) const {
  const StateBox& box = states_[state];
  return fmt::format(R"(<rect class="state{}{}" x="{:.1f}" y="{:.1f}" width="{:.1f}" )"
                     R"(height="{:.1f}" rx="7"/>)",
                     box.is_start ? " start" : "", box.is_loss ? " loss" : "", -half_box_,
                     top_[state], 2 * half_box_, bottom_[state] - top_[state]) +
         text_lines(lines_of(box.label), 0, (top_[state] + bottom_[state]) / 2, "middle", "name");
}

std::string ColumnLayout::short_arrow(Ends ends) const {
  if (!arrows_.contains(ends)) return {};
  const bool down = ends.first < ends.second;
  const double start = (down ? bottom_ : top_)[ends.first];
  const double end = (down ? top_ : bottom_)[ends.second];
  return arrow_path(fmt::format("M{},{:.1f}V{:.1f}", down ? 8 : -8, start, end)) +
         text_lines(label_of(ends), down ? 15 : -15, (start + end) / 2, down ? "start" : "end",
                    "rate");
}

std::string ColumnLayout::long_arrow(Ends ends) {
  const bool down = ends.first < ends.second;
  const Ends rows = std::minmax(ends.first, ends.second);
  auto& lanes = lanes_[down ? 1 : 0];
  const auto overlaps = [&](Ends other) {
    return other.first <= rows.second && rows.first <= other.second;
  };
  const size_t lane =
      std::ranges::find_if(
          lanes, [&](const auto& taken) { return std::ranges::none_of(taken, overlaps); }) -
      lanes.begin();
  lanes.resize(std::max(lanes.size(), lane + 1));
  lanes[lane].push_back(rows);

  const auto port = [&](size_t state) {
    const double share = ++ports_used_[{down, state}] / (ports_[{down, state}] + 1.0);
    return top_[state] + share * (bottom_[state] - top_[state]);
  };
  const double side = down ? 1 : -1;
  const double x = side * (half_column_ + lane_width * static_cast<double>(lane + 1));
  const double start = port(ends.first);
  const double end = port(ends.second);
  return arrow_path(fmt::format("M{0:.1f},{1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}", side * half_box_, start,
                                x, end)) +
         "<g transform=\"rotate(-90)\">" +
         text_lines({joined(label_of(ends), "; ")}, -(start + end) / 2, x + side * 9, "middle",
                    "rate") +
         "</g>";
}

std::string ColumnLayout::svg() {
  std::string body;
  for (const Ends& ends : long_arrows_) body += long_arrow(ends) + "\n";
  for (size_t i = 0; i < states_.size(); ++i) {
    body += box(i) + short_arrow({i, i + 1}) + short_arrow({i + 1, i}) + "\n";
  }
  const auto reach = [&](const auto& lanes) {
    return half_column_ + 2 +
           (lanes.empty() ? 0 : lane_width * static_cast<double>(lanes.size() + 1));
  };
  const double width = reach(lanes_[0]) + reach(lanes_[1]);
  return fmt::format(
      R"(<svg viewBox="{0:.0f} 0 {1:.0f} {2:.0f}" role="img" aria-label="State diagram" )"
      R"(style="width: 100%; max-width: {1:.0f}px; min-width: {3:.0f}px">)"
      R"(<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" )"
      R"(orient="auto"><path d="M0,0L8,4L0,8z"/></marker>{4}</svg>)",
      -reach(lanes_[0]), width, bottom_.back() + 2, 0.7 * width, body);
}

}  // namespace

std::string state_diagram(std::vector<StateBox> states, const std::vector<StateArrow>& arrows) {
  return states.empty() ? "" : ColumnLayout(std::move(states), arrows).svg();
}

}  // namespace nines::report
