#include "compiler/syntax/layout.h"

#include <algorithm>

namespace nines::syntax {
namespace {

constexpr int64_t wider_than_any_line = 1 << 20;

int64_t columns_of(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

class Layout::Printer {
 public:
  Printer(const Layout& layout, int width)
      : layout_(layout), reach_(layout.reaches()), width_(width) {}

  std::string run() {
    for (size_t i = 0; i < layout_.pieces_.size(); ++i) {
      const Piece& piece = layout_.pieces_[i];
      if (piece.kind == Kind::text) write(piece.text);
      if (piece.kind == Kind::open)
        groups_.push_back({indent_, fits(column_, i, reach_[i].whole), column_ == indent_});
      if (piece.kind == Kind::close) groups_.pop_back();
      if (piece.kind != Kind::gap) continue;
      if (breaks(i)) {
        end_line(piece.gap);
      } else if (piece.gap.is_space) {
        write(" ");
      }
    }
    return std::move(out_);
  }

 private:
  struct Group {
    int indent = 0;
    bool flat = false;
    bool began_line = false;
  };

  bool fits(int64_t column, size_t from, size_t to) const {
    int64_t end = to < layout_.pieces_.size() ? layout_.pieces_[to].start : layout_.width_;
    return column + end - layout_.pieces_[from].start <= width_;
  }

  bool breaks(size_t i) const {
    const Gap& gap = layout_.pieces_[i].gap;
    if (gap.breaks == Gap::Breaks::always) return true;
    if (groups_.back().flat) return false;
    if (gap.breaks == Gap::Breaks::with_group) return true;
    if (fits(column_, i, reach_[i].whole)) return false;
    if (gap.breaks == Gap::Breaks::unless_fits) return true;
    return fits(groups_.back().indent + gap.indent, i + 1, reach_[i].whole) ||
           !fits(column_, i, reach_[i].next_gap);
  }

  void write(std::string_view text) {
    out_ += text;
    column_ += columns_of(text);
  }

  void new_line(int indent, bool after_blank) {
    if (!out_.empty()) out_ += after_blank ? "\n\n" : "\n";
    indent_ = groups_.back().indent + indent;
    column_ = indent_;
    out_.append(indent_, ' ');
  }

  void end_line(const Gap& gap) {
    bool aligned = gap.aligns && groups_.back().began_line;
    if (gap.adds_comma) write(",");
    for (const Comment& comment : gap.comments) {
      if (comment.trails && &comment == gap.comments.data() && !out_.empty()) {
        write("  ");
      } else {
        new_line(aligned ? 0 : gap.comment_indent, comment.after_blank);
      }
      write(comment.text);
    }
    new_line(aligned ? 0 : gap.indent, gap.blank_line);
  }

  const Layout& layout_;
  std::vector<Reach> reach_;
  int width_;
  std::string out_;
  std::vector<Group> groups_ = {{}};
  int indent_ = 0;
  int64_t column_ = 0;
};

void Layout::add(Piece piece, int64_t width) {
  piece.start = width_;
  width_ += width;
  pieces_.push_back(std::move(piece));
}

void Layout::text(std::string_view text) { add({Kind::text, std::string(text)}, columns_of(text)); }
void Layout::open() { add({Kind::open}, 0); }
void Layout::close() { add({Kind::close}, 0); }

void Layout::gap(Gap gap) {
  if (!gap.comments.empty()) gap.breaks = Gap::Breaks::always;
  int64_t width = gap.breaks == Gap::Breaks::always ? wider_than_any_line : gap.is_space ? 1 : 0;
  add({.kind = Kind::gap, .gap = std::move(gap)}, width);
}

std::vector<Layout::Reach> Layout::reaches() const {
  struct Level {
    size_t after;
    size_t sibling;
  };
  size_t next_gap = pieces_.size();
  std::vector<Reach> result(pieces_.size());
  std::vector<Level> levels = {{next_gap, next_gap}};
  for (size_t i = pieces_.size(); i-- > 0;) {
    Kind kind = pieces_[i].kind;
    result[i] = {next_gap, kind == Kind::gap ? levels.back().sibling : levels.back().after};
    if (kind == Kind::close) levels.push_back({next_gap, next_gap});
    if (kind == Kind::open) levels.pop_back();
    if (kind == Kind::gap) next_gap = levels.back().sibling = i;
  }
  return result;
}

std::string Layout::render(int width) const { return Printer(*this, width).run(); }

}  // namespace nines::syntax
