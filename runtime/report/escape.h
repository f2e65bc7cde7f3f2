// A model's text stays text in every format.
#pragma once

#include <string>
#include <string_view>

namespace nines::report {

// Valid UTF-8 with nothing that a terminal or an XML parser would act on: control characters and
// broken bytes become U+FFFD. Line breaks and tabs become spaces.
std::string one_line(std::string_view text);
// The same, but line breaks and tabs are kept.
std::string printable(std::string_view text);
// For HTML, SVG and XML, in content or in a quoted attribute.
std::string escape_xml(std::string_view text);
std::string escape_markdown(std::string_view text);
// One field, which no spreadsheet takes for a formula.
std::string escape_csv(std::string_view text);

// The columns that valid UTF-8 takes on a terminal.
size_t display_width(std::string_view text);

}  // namespace nines::report
