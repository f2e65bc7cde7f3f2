#include "runtime/report/escape.h"

#include <algorithm>
#include <bit>
#include <cctype>
#include <charconv>

namespace nines::report {
namespace {

constexpr char32_t replacement = 0xfffd;

// Removes the first character; a broken sequence loses one byte.
char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const size_t length = std::countl_one(lead);
  const std::string_view whole = text;
  text.remove_prefix(1);
  if (length == 0) return lead;
  if (length == 1 || length > 4 || length > whole.size()) return replacement;
  char32_t code = lead & (0x7f >> length);
  for (const char byte : whole.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return replacement;
    code = code << 6 | (byte & 0x3f);
  }
  constexpr char32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) {
    return replacement;
  }
  text.remove_prefix(length - 1);
  return code;
}

bool within(char32_t c, char32_t first, char32_t last) { return c >= first && c <= last; }

// The overrides of direction are here because they can make a verdict read as another's.
bool is_control(char32_t c) {
  return c < 0x20 || within(c, 0x7f, 0x9f) || within(c, 0x202a, 0x202e) ||
         within(c, 0x2066, 0x2069) || within(c, replacement, 0xffff);
}

bool is_wide(char32_t c) {
  return within(c, 0x1100, 0x115f) || within(c, 0x2e80, 0xa4cf) || within(c, 0xac00, 0xd7a3) ||
         within(c, 0xf900, 0xfaff) || within(c, 0xff00, 0xff60) || within(c, 0x1f300, 0x1faff) ||
         within(c, 0x20000, 0x3fffd);
}

bool is_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && end == text.end() && std::isdigit(text.back()) != 0;
}

bool is_word_character(std::string_view text, size_t at) {
  return at < text.size() && std::isalnum(static_cast<unsigned char>(text[at])) != 0;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::string_view before = text;
    const char32_t c = take_character(text);
    if (c == '\r' && text.starts_with('\n')) continue;
    if (is_control(c) && c != '\n' && c != '\t') {
      result += "\uFFFD";
    } else {
      result += before.substr(0, before.size() - text.size());
    }
  }
  return result;
}

std::string one_line(std::string_view text) {
  std::string result = printable(text);
  std::ranges::replace_if(result, [](char c) { return c == '\n' || c == '\t'; }, ' ');
  return result;
}

std::string escape_xml(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) {
    switch (c) {
      case '&':
        result += "&amp;";
        break;
      case '<':
        result += "&lt;";
        break;
      case '>':
        result += "&gt;";
        break;
      case '"':
        result += "&quot;";
        break;
      case '\'':
        result += "&#39;";
        break;
      default:
        result += c;
    }
  }
  return result;
}

std::string escape_markdown(std::string_view text) {
  const std::string line = one_line(text);
  std::string result;
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    const std::string_view rest = std::string_view(line).substr(i);
    // An underscore inside a word is no emphasis, and names are easier to read without escapes.
    const bool inside_word =
        i > 0 && is_word_character(line, i - 1) && is_word_character(line, i + 1);
    if (c == '<') {
      result += "&lt;";
    } else if (c == '&') {
      result += "&amp;";
    } else if (std::string_view("\\`*[]|~$#>").find(c) != std::string_view::npos ||
               (c == '_' && !inside_word) || rest.starts_with("://") ||
               (c == '.' && result.ends_with("www"))) {
      result += {'\\', c};
    } else {
      result += c;
      if (c == '@') result += "&#8203;";  // or a pull request would notify someone
    }
  }
  return result;
}

std::string escape_csv(std::string_view text) {
  std::string field = one_line(text);
  const size_t first = field.find_first_not_of(' ');
  if (first != std::string::npos && std::string_view("=+-@").find(field[first]) != field.npos &&
      !is_plain_number(field)) {
    field.insert(0, "'");
  }
  // Some locales split at semicolons.
  if (field.find_first_of(",;\"") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char c : field) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

size_t display_width(std::string_view text) {
  size_t width = 0;
  while (!text.empty()) {
    const char32_t c = take_character(text);
    if (within(c, 0x300, 0x36f) || within(c, 0x200b, 0x200f)) continue;
    width += is_wide(c) ? 2 : 1;
  }
  return width;
}

}  // namespace nines::report
