// Lays text out in lines, after Oppen's "Prettyprinting". It knows nothing of the language.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace nines::syntax {

struct Comment {
  std::string_view text;
  bool trails = false;  // it stands after code on its line
  bool after_blank = false;
};

// A place where a line may end. Indents count from that of the line on which its group began.
struct Gap {
  // `if_needed` leaves on this line what would have to break even on the next.
  enum class Breaks { with_group, if_needed, unless_fits, always };

  Breaks breaks = Breaks::with_group;
  int indent = 0;
  bool is_space = true;     // when it does not break
  bool adds_comma = false;  // when it does
  bool blank_line = false;
  bool aligns = false;            // has no indent if its group began the line
  std::vector<Comment> comments;  // any of which makes it break
  int comment_indent = 0;
};

class Layout {
 public:
  void text(std::string_view text);
  void gap(Gap gap);
  // A group that fits on its line breaks nowhere.
  void open();
  void close();

  std::string render(int width) const;

 private:
  enum class Kind { text, gap, open, close };

  struct Piece {
    Kind kind;
    std::string text;
    Gap gap;
    int64_t start = 0;  // if all before it were on one line
  };

  // Where the text that must stay with a piece ends, as an index of a piece.
  struct Reach {
    size_t next_gap = 0;
    size_t whole = 0;  // the first gap after its group, or for a gap the next one in its group
  };

  class Printer;

  void add(Piece piece, int64_t width);
  std::vector<Reach> reaches() const;

  std::vector<Piece> pieces_;
  int64_t width_ = 0;
};

}  // namespace nines::syntax
