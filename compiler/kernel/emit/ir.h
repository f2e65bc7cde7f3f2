// Writes LLVM assembly, with structured control flow in place of basic blocks. Text needs none of
// LLVM's libraries, so a built simulator can write it too, to find which of its kernels fits.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace nines::kernel {

enum class Kind { none, bit, byte, half, word, real, pointer };
enum class Linkage { exported, internal, never_inlined };

// One for all lanes, or a vector with one for each. Operations on both kinds widen the first.
struct Value {
  std::string text;
  Kind kind = Kind::none;
  bool varying = false;
};

// Memory for one value, which LLVM turns into registers.
struct Cell {
  Value place;
  Kind kind = Kind::none;
  bool varying = false;
};

Value bit(bool value);
Value word(int64_t value);
Value real(double value);
Value zero(Kind kind);

class Ir {
 public:
  using Code = std::function<void()>;

  explicit Ir(int width) : width_(width) {}

  int width() const { return width_; }
  std::string text() const;
  // Text outside any function; the same text is given once.
  void declare(const std::string& text) { declarations_.insert(text); }
  // Functions return nothing.
  void define(std::string_view name, Linkage linkage, std::span<const Value> parameters,
              const Code& body);

  std::string type(Kind kind, bool varying) const;
  std::string typed(const Value& value) const {
    return type(value.kind, value.varying) + " " + value.text;
  }
  Value instruction(Kind kind, bool varying, std::string_view text);

  Value widen(const Value& value);
  Value lane_numbers(Kind kind = Kind::word) const;
  Value extract(const Value& vector, const Value& lane);
  Value insert(const Value& vector, const Value& element, const Value& lane);
  // A mask as the low bits of a word.
  Value packed(const Value& mask);
  Value any(const Value& mask);

  Value binary(std::string_view op, const Value& a, const Value& b);
  // `eq`, `ne`, `lt`, `le`; or `below`, for words taken as unsigned.
  Value compare(std::string_view relation, const Value& a, const Value& b);
  Value select(const Value& condition, const Value& a, const Value& b);
  Value cast(std::string_view op, const Value& value, Kind to);
  Value add(const Value& a, const Value& b) {
    return binary(a.kind == Kind::real ? "fadd" : "add", a, b);
  }
  Value subtract(const Value& a, const Value& b) {
    return binary(a.kind == Kind::real ? "fsub" : "sub", a, b);
  }
  Value multiply(const Value& a, const Value& b) {
    return binary(a.kind == Kind::real ? "fmul" : "mul", a, b);
  }
  Value both(const Value& a, const Value& b) { return binary("and", a, b); }
  Value either(const Value& a, const Value& b) { return binary("or", a, b); }
  Value inverse(const Value& a) { return binary("xor", a, {"-1", a.kind}); }
  Value without(const Value& a, const Value& b) { return both(a, inverse(b)); }
  // These go through 32 bits, for which every instruction set has vector forms.
  Value to_real(const Value& whole);
  Value to_word(const Value& number);
  Value quotient(const Value& whole, int64_t divisor);

  Value offset(const Value& pointer, int64_t bytes);
  Value element(const Value& pointer, const Value& index, int64_t bytes_each);
  Value load(Kind kind, const Value& pointer, bool varying = false);
  // For memory that does not change while the kernel runs.
  Value load_fixed(Kind kind, const Value& pointer);
  void store(const Value& value, const Value& pointer);
  Value gather(Kind kind, const Value& pointers, const Value& mask);
  void scatter(const Value& value, const Value& pointers, const Value& mask);

  Value call(Kind result, const Value& function, std::span<const Value> arguments,
             bool varying = false);
  // Declares it first.
  Value call_external(Kind result, bool varying, const std::string& name,
                      std::span<const Value> arguments);
  // One of LLVM's that is named for the type of its first argument, and gives that type.
  Value intrinsic(std::string_view name, std::initializer_list<Value> arguments);

  Value buffer(int64_t bytes);
  Cell cell(const Value& initial);
  Value get(const Cell& cell) { return load(cell.kind, cell.place, cell.varying); }
  void set(const Cell& cell, const Value& value) {
    store(cell.varying ? widen(value) : value, cell.place);
  }

  // Conditions here are the same for all lanes.
  void when(const Value& condition, const Code& then_code, const Code& else_code = {});
  void seldom(const Value& condition, const Code& code, const Code& usual_code = {});
  void loop(const std::function<Value()>& condition, const Code& body, bool seldom_repeats = false);
  // `body` gets each word in [from, to).
  void count(const Value& from, const Value& to, const std::function<void(const Value&)>& body);
  void repeat(int64_t times, const std::function<void(const Value&)>& body);
  // Runs the case whose number, counted from `first`, is `number`.
  void dispatch(const Value& number, int64_t first, int64_t end,
                const std::function<void(int64_t)>& body);

 private:
  std::string suffix(Kind kind, bool varying) const;
  std::string label();
  void line(std::string_view text);
  void enter(std::string_view block);
  void branch(const Value& condition, const Code& then_code, const Code& else_code,
              std::string_view hint);

  int width_;
  int names_ = 0;
  std::set<std::string> declarations_;
  std::string functions_;
  std::string allocations_;
  std::string body_;
};

}  // namespace nines::kernel
