#include "compiler/model/diagnostic.h"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <utility>

namespace nines {
namespace {

constexpr size_t shown_before = 100;  // bytes of a long line on either side of the fault
constexpr size_t shown_after = 140;
constexpr size_t shown_callers = 4;

bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xc0) == 0x80; }

size_t characters_in(std::string_view text) {
  return text.size() - std::ranges::count_if(text, continues_character);
}

struct SourceLine {
  size_t number;
  std::string_view before;  // the place's first byte
  std::string_view after;
};

SourceLine line_of(const SourceLocation& location) {
  std::string_view text = location.file->text;
  std::string_view head = text.substr(0, location.begin);
  std::string_view tail = text.substr(head.size());
  return {.number = 1 + static_cast<size_t>(std::ranges::count(head, '\n')),
          .before = head.substr(head.rfind('\n') + 1),
          .after = tail.substr(0, tail.find_first_of("\r\n"))};
}

// A model's text must not steer the terminal.
std::string printable(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return text;
}

std::string last_of(std::string_view text) {
  if (text.size() <= shown_before) return std::string(text);
  size_t start = text.size() - shown_before;
  while (start < text.size() && continues_character(text[start])) ++start;
  return "..." + std::string(text.substr(start));
}

std::string first_of(std::string_view text) {
  if (text.size() <= shown_after) return std::string(text);
  size_t end = shown_after;
  while (end > 0 && continues_character(text[end])) --end;
  return std::string(text.substr(0, end)) + "...";
}

std::string excerpt(const SourceLocation& location, std::string_view label,
                    const std::string& message) {
  if (!location.file) return fmt::format("{}: {}\n", label, printable(message));
  SourceLine line = line_of(location);
  std::string before = last_of(line.before);
  std::string after = first_of(line.after);
  size_t carets = characters_in(std::string_view(after).substr(0, location.end - location.begin));
  std::string margin = fmt::format("{:>5}", line.number);
  return fmt::format("{}: {}: {}\n{} | {}\n{} | {}{}\n", printable(position_of(location)), label,
                     printable(message), margin, printable(before + after),
                     std::string(margin.size(), ' '), std::string(characters_in(before), ' '),
                     std::string(std::max<size_t>(carets, 1), '^'));
}

bool in_library(const SourceLocation& location) {
  return location.file && location.file->is_library;
}

std::string render_all(const std::vector<Diagnostic>& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) text += render(diagnostic);
  return text;
}

}  // namespace

std::string text_at(const SourceLocation& location) {
  if (!location.file || location.begin > location.file->text.size()) return "";
  return location.file->text.substr(location.begin, location.end - location.begin);
}

std::string position_of(const SourceLocation& location) {
  if (!location.file) return "";
  const auto [line, column] = line_and_column(location);
  return fmt::format("{}:{}:{}", location.file->name, line, column);
}

std::pair<size_t, size_t> line_and_column(const SourceLocation& location) {
  const SourceLine line = line_of(location);
  return {line.number, 1 + characters_in(line.before)};
}

const SourceLocation& headline(const SourceLocation& location) {
  return in_library(location) && location.caller ? headline(*location.caller) : location;
}

const SourceLocation* place_in(const std::string& file, const SourceLocation& location) {
  if (location.file && location.file->name == file) return &location;
  return location.caller ? place_in(file, *location.caller) : nullptr;
}

std::string render(const Diagnostic& diagnostic) {
  const SourceLocation& first = headline(diagnostic.location);
  const bool is_warning = !diagnostic.code.empty();
  std::string text =
      is_warning ? excerpt(first, "warning", diagnostic.message + " [" + diagnostic.code + "]")
                 : excerpt(first, "error", diagnostic.message);
  if (&first != &diagnostic.location && !is_warning)
    text += excerpt(diagnostic.location, "note", "in the library");
  const SourceLocation* caller = first.caller.get();
  for (size_t shown = 0; caller && shown < shown_callers; caller = caller->caller.get()) {
    if (!caller->file || in_library(*caller)) continue;
    text += excerpt(*caller, "note", "used here");
    ++shown;
  }
  for (const std::string& note : diagnostic.notes) text += "note: " + printable(note) + "\n";
  if (!diagnostic.help.empty()) text += "help: " + printable(diagnostic.help) + "\n";
  if (is_warning) text += "help: if you mean it, add `# nowarn " + diagnostic.code + "` there\n";
  return text;
}

bool ModelError::has_assertion() const {
  return std::ranges::any_of(diagnostics_, &Diagnostic::is_assertion);
}

ModelError::ModelError(std::vector<Diagnostic> diagnostics)
    : std::runtime_error(render_all(diagnostics)), diagnostics_(std::move(diagnostics)) {}

ModelError::ModelError(Diagnostic diagnostic)
    : ModelError(std::vector<Diagnostic>{std::move(diagnostic)}) {}

}  // namespace nines
