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

enum class IrType { none, bit, byte, half, word, real, pointer };
enum class Linkage { exported, internal, never_inlined };

// One for all lanes, or a vector with one for each. Operations on both kinds widen the first.
struct IrValue {
  std::string text;
  IrType kind = IrType::none;
  bool varying = false;
};

// Memory for one value, which LLVM turns into registers.
struct IrVariable {
  IrValue place;
  IrType kind = IrType::none;
  bool varying = false;
};

IrValue bit(bool value);
IrValue word(int64_t value);
IrValue real(double value);
IrValue zero(IrType kind);

class Ir {
 public:
  using Code = std::function<void()>;

  // A processor with no mask registers gets `wide_masks`: a word of ones or of zeros for each lane.
  // LLVM would pack and unpack vectors of bits at every branch.
  Ir(int width, bool wide_masks) : width_(width), wide_masks_(wide_masks && width > 1) {}

  int width() const { return width_; }
  std::string text() const;
  // Text outside any function; the same text is given once.
  void declare(const std::string& text) { declarations_.insert(text); }
  // Functions return nothing.
  void define(std::string_view name, Linkage linkage, std::span<const IrValue> parameters,
              const Code& body);

  std::string type(IrType kind, bool varying) const;
  std::string typed(const IrValue& value) const {
    return type(value.kind, value.varying) + " " + value.text;
  }
  IrValue instruction(IrType kind, bool varying, std::string_view text);

  IrValue widen(const IrValue& value);
  IrValue lane_numbers(IrType kind = IrType::word) const;
  IrValue extract(const IrValue& numbers, const IrValue& lane);
  // A mask as the low bits of a word.
  IrValue packed(const IrValue& mask);
  IrValue any(const IrValue& mask);

  IrValue binary(std::string_view op, const IrValue& a, const IrValue& b);
  // `eq`, `ne`, `lt`, `le`; or `below`, for words taken as unsigned.
  IrValue compare(std::string_view relation, const IrValue& a, const IrValue& b);
  IrValue select(const IrValue& condition, const IrValue& a, const IrValue& b);
  IrValue cast(std::string_view op, const IrValue& value, IrType to);
  IrValue add(const IrValue& a, const IrValue& b) {
    return binary(a.kind == IrType::real ? "fadd" : "add", a, b);
  }
  IrValue subtract(const IrValue& a, const IrValue& b) {
    return binary(a.kind == IrType::real ? "fsub" : "sub", a, b);
  }
  IrValue multiply(const IrValue& a, const IrValue& b) {
    return binary(a.kind == IrType::real ? "fmul" : "mul", a, b);
  }
  IrValue both(const IrValue& a, const IrValue& b) { return binary("and", a, b); }
  IrValue either(const IrValue& a, const IrValue& b) { return binary("or", a, b); }
  IrValue inverse(const IrValue& a) { return binary("xor", a, {"-1", a.kind}); }
  IrValue without(const IrValue& a, const IrValue& b) { return both(a, inverse(b)); }
  // These go through 32 bits, for which every instruction set has vector forms.
  IrValue to_real(const IrValue& whole);
  IrValue to_word(const IrValue& number);
  IrValue quotient(const IrValue& whole, int64_t divisor);

  IrValue offset(const IrValue& pointer, int64_t bytes);
  IrValue element(const IrValue& pointer, const IrValue& index, int64_t bytes_each);
  IrValue load(IrType kind, const IrValue& pointer, bool varying = false);
  // For memory that does not change while the kernel runs.
  IrValue load_fixed(IrType kind, const IrValue& pointer);
  void store(const IrValue& value, const IrValue& pointer);
  IrValue gather(const IrValue& pointers, const IrValue& mask);
  void scatter(const IrValue& value, const IrValue& pointers, const IrValue& mask);

  IrValue call(IrType result, const IrValue& function, std::span<const IrValue> arguments,
               bool varying = false);
  // Declares it first.
  IrValue call_external(IrType result, bool varying, const std::string& name,
                        std::span<const IrValue> arguments);
  // One of LLVM's that is named for the type of its first argument, and gives that type.
  IrValue intrinsic(std::string_view name, std::initializer_list<IrValue> arguments);

  IrValue buffer(int64_t bytes);
  IrVariable cell(const IrValue& initial);
  IrValue get(const IrVariable& cell) { return load(cell.kind, cell.place, cell.varying); }
  void set(const IrVariable& cell, const IrValue& value) {
    store(cell.varying ? widen(value) : value, cell.place);
  }

  // Conditions here are the same for all lanes.
  void when(const IrValue& condition, const Code& then_code, const Code& else_code = {});
  void seldom(const IrValue& condition, const Code& code, const Code& usual_code = {});
  void loop(const std::function<IrValue()>& condition, const Code& body,
            bool seldom_repeats = false);
  // `body` gets each word in [from, to).
  void count(const IrValue& from, const IrValue& to,
             const std::function<void(const IrValue&)>& body);
  void repeat(int64_t times, const std::function<void(const IrValue&)>& body);
  // Runs the case whose number, counted from `first`, is `number`.
  void dispatch(const IrValue& number, int64_t first, int64_t end,
                const std::function<void(int64_t)>& body);

 private:
  std::string suffix(IrType kind, bool varying) const;
  // With its type, as LLVM's own instructions take a condition.
  std::string as_bits(const IrValue& mask);
  std::string label();
  void line(std::string_view text);
  void enter(std::string_view block);
  void branch(const IrValue& condition, const Code& then_code, const Code& else_code,
              std::string_view hint);

  int width_;
  bool wide_masks_;
  int names_ = 0;
  std::set<std::string> declarations_;
  std::string functions_;
  std::string allocations_;
  std::string body_;
};

}  // namespace nines::kernel
