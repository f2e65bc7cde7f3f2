// Places in a model's text, and errors that point at them.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace nines {

struct SourceFile {
  std::string name;  // as the user would write it
  std::string text;  // UTF-8
  bool is_library = false;
  bool is_table = false;
};

struct SourceLocation {
  std::shared_ptr<const SourceFile> file;  // null for none
  uint32_t begin = 0;                      // bytes
  uint32_t end = 0;
  std::shared_ptr<const SourceLocation> caller;  // the `part`, `use` or call that led here
};

std::string text_at(const SourceLocation& location);
std::string position_of(const SourceLocation& location);  // file:line:column
// Both count from 1. The location must have a file.
std::pair<size_t, size_t> line_and_column(const SourceLocation& location);
// Where the user can act: for a place in the library, the line of theirs that led to it.
const SourceLocation& headline(const SourceLocation& location);
// The place in that file, or the line of it that led there. Null if there is none.
const SourceLocation* place_in(const std::string& file, const SourceLocation& location);

struct Diagnostic {
  SourceLocation location;
  std::string message;
  std::string help;
  std::vector<std::string> notes;
  std::string code;           // only a warning has one: the name by which it is silenced
  bool is_assertion = false;  // the model itself refuses these values
};

// With the source line and its carets, and a final line break.
std::string render(const Diagnostic& diagnostic);

// A fault of the user's model, found while compiling or running it. `what()` is rendered.
class ModelError : public std::runtime_error {
 public:
  explicit ModelError(std::vector<Diagnostic> diagnostics);
  explicit ModelError(Diagnostic diagnostic);
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }
  bool has_assertion() const;

 private:
  std::vector<Diagnostic> diagnostics_;
};

}  // namespace nines
