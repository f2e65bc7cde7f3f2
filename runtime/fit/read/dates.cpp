#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>

#include "runtime/fit/read/text.h"
#include "runtime/fit/read/values.h"

namespace nines::fit {
namespace {

using Days = std::optional<double>;

// -1 unless the word is a small whole number.
int whole(std::string_view word) {
  int number = -1;
  const auto parsed = std::from_chars(word.data(), word.data() + word.size(), number);
  return parsed.ptr == word.data() + word.size() ? number : -1;
}

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  for (int i = 0; i < 12 && word.size() >= 3; ++i) {
    if (months[i].starts_with(word)) return i + 1;
  }
  return -1;
}

Days civil_days(std::string_view year_word, int month, int day) {
  int year = whole(year_word);
  if (year_word.size() == 2 && year >= 0) year += year < 70 ? 2000 : 1900;
  if (year < 1950 || year > 2200 || month < 1 || month > 12 || day < 1 || day > 31) return {};
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return {};
  return std::chrono::sys_days(date).time_since_epoch().count();
}

// Takes `13:05`, `1:05:59 pm` or `t13:05:59z` off the end, as a share of a day. Zones are ignored.
Days take_time_of_day(std::string_view& text) {
  const size_t colon = text.find(':');
  if (colon == std::string_view::npos) return 0;
  size_t start = colon;
  while (start > 0 && is_digit(text[start - 1])) --start;
  const std::vector<std::string> words = words_of(text.substr(start));
  text = text.substr(0, start);
  if (words.size() < 2) return {};
  int hour = whole(words[0]);
  const int minute = whole(words[1]);
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59) return {};
  if (is_one_of(words.back(), "am pm")) hour = hour % 12 + (words.back() == "pm" ? 12 : 0);
  return (hour + minute / 60.0) / 24;
}

// 20240131, or a spreadsheet's count of days from the end of 1899.
Days lone_number(std::string_view text) {
  if (text.size() == 8 && whole(text) > 0) {
    return civil_days(text.substr(0, 4), whole(text.substr(4, 2)), whole(text.substr(6)));
  }
  for (const DecimalMark mark : {DecimalMark::point, DecimalMark::comma}) {
    const auto serial = parse_quantity(text, mark);
    if (serial && serial->unit.empty() && serial->number > 25569 && serial->number < 80000) {
      return serial->number - 25569;
    }
  }
  return {};
}

DateReadings calendar_date(std::string_view text) {
  std::vector<std::string> words = words_of(text);
  std::erase_if(words, [](const std::string& word) {
    return is_one_of(word,
                     "t st nd rd th of at 年 月 日 mon tue wed thu fri sat sun monday tuesday "
                     "wednesday thursday friday saturday sunday");
  });
  const auto certain = [](Days days) { return DateReadings{days, days}; };
  if (words.size() != 3) return certain(lone_number(text));
  const int first = whole(words[0]);
  const int second = whole(words[1]);
  const int named = month_named(words[1]);
  if (words[0].size() == 4 && first > 0) {
    return certain(civil_days(words[0], std::max(second, named), whole(words[2])));
  }
  if (named > 0) return certain(civil_days(words[2], named, first));
  if (first < 0) return certain(civil_days(words[2], month_named(words[0]), second));
  const Days day_first = civil_days(words[2], second, first);
  // Nobody who writes dots puts the month first.
  if (text.find('.') != std::string_view::npos) return certain(day_first);
  return {day_first, civil_days(words[2], first, second)};
}

}  // namespace

std::optional<DateOrder> DateReadings::proof() const {
  if (day_first.has_value() == month_first.has_value()) return std::nullopt;
  return day_first ? DateOrder::day_first : DateOrder::month_first;
}

DateReadings parse_date(std::string_view text) {
  const Days time = take_time_of_day(text);
  if (!time) return {};
  DateReadings readings = calendar_date(text);
  if (readings.day_first) *readings.day_first += *time;
  if (readings.month_first) *readings.month_first += *time;
  return readings;
}

}  // namespace nines::fit
