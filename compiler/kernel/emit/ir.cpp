#include "compiler/kernel/emit/ir.h"

#include <fmt/format.h>

#include <array>
#include <bit>

namespace nines::kernel {
namespace {

constexpr std::string_view unlikely = ", !prof !1";
// In a declaration, and in the name of an intrinsic.
std::pair<const char*, const char*> spellings(IrType type) {
  // clang-format off
  switch (type) {
    case IrType::none: break;
    case IrType::bit: return {"i1", "i1"};
    case IrType::byte: return {"i8", "i8"};
    case IrType::half: return {"i32", "i32"};
    case IrType::word: return {"i64", "i64"};
    case IrType::real: return {"double", "f64"};
    case IrType::pointer: return {"ptr", "p0"};
  }
  // clang-format on
  return {"void", ""};
}

bool is_literal(const IrValue& value) { return value.text[0] != '%' && value.text[0] != '@'; }

}  // namespace

IrValue bit(bool value) { return {value ? "true" : "false", IrType::bit}; }
IrValue word(int64_t value) { return {std::to_string(value), IrType::word}; }
IrValue real(double value) {
  return {fmt::format("0x{:016X}", std::bit_cast<uint64_t>(value)), IrType::real};
}
IrValue zero(IrType kind) {
  return kind == IrType::real ? real(0) : IrValue{kind == IrType::pointer ? "null" : "0", kind};
}

std::string Ir::text() const {
  // Unwind tables let a fault pass through the kernel as a C++ exception.
  return fmt::format(
      "{}\n\n{}attributes #0 = {{ uwtable \"min-legal-vector-width\"=\"{}\" }}\n"
      "!0 = !{{}}\n!1 = !{{!\"branch_weights\", i32 1, i32 1000}}\n",
      fmt::join(declarations_, "\n"), functions_, 64 * width_);
}

void Ir::define(std::string_view name, Linkage linkage, std::span<const IrValue> parameters,
                const Code& body) {
  body();
  std::vector<std::string> list;
  for (const IrValue& parameter : parameters) list.push_back(typed(parameter));
  functions_ += fmt::format(
      "define {}void @{}({}) #0 {} {{\n{}{}  ret void\n}}\n\n",
      linkage == Linkage::exported ? "" : "internal ", name, fmt::join(list, ", "),
      linkage == Linkage::never_inlined ? "noinline" : "inlinehint", allocations_, body_);
  allocations_.clear();
  body_.clear();
}

std::string Ir::type(IrType kind, bool varying) const {
  const char* scalar =
      spellings(kind == IrType::bit && varying && wide_masks_ ? IrType::word : kind).first;
  return varying ? fmt::format("<{} x {}>", width_, scalar) : scalar;
}

std::string Ir::suffix(IrType kind, bool varying) const {
  const char* scalar = spellings(kind).second;
  return varying ? fmt::format("v{}{}", width_, scalar) : scalar;
}

std::string Ir::label() { return fmt::format("b{}", names_++); }
void Ir::line(std::string_view text) { body_.append("  ").append(text) += '\n'; }
void Ir::enter(std::string_view block) { body_.append(block) += ":\n"; }

IrValue Ir::instruction(IrType kind, bool varying, std::string_view text) {
  if (kind == IrType::none) {
    line(text);
    return {};
  }
  IrValue result{fmt::format("%v{}", names_++), kind, varying};
  line(fmt::format("{} = {}", result.text, text));
  return result;
}

IrValue Ir::widen(const IrValue& value) {
  if (value.varying) return value;
  if (value.kind == IrType::bit && wide_masks_) {
    const IrValue ones = is_literal(value)
                             ? word(value.text == "false" || value.text == "0" ? 0 : -1)
                             : cast("sext", value, IrType::word);
    return {widen(ones).text, IrType::bit, true};
  }
  if (is_literal(value)) return {fmt::format("splat ({})", typed(value)), value.kind, true};
  const IrValue empty{"poison", value.kind, true};
  const IrValue first = instruction(
      value.kind, true, fmt::format("insertelement {}, {}, i64 0", typed(empty), typed(value)));
  return instruction(value.kind, true,
                     fmt::format("shufflevector {}, {}, {} zeroinitializer", typed(first),
                                 typed(empty), type(IrType::half, true)));
}

std::string Ir::as_bits(const IrValue& mask) {
  if (!mask.varying || !wide_masks_) return typed(mask);
  const IrValue signs =
      instruction(IrType::bit, true, fmt::format("icmp slt {}, zeroinitializer", typed(mask)));
  return fmt::format("<{} x i1> {}", width_, signs.text);
}

IrValue Ir::lane_numbers(IrType kind) const {
  std::vector<std::string> lanes(width_);
  for (int lane = 0; lane < width_; ++lane) lanes[lane] = typed({std::to_string(lane), kind});
  return {fmt::format("<{}>", fmt::join(lanes, ", ")), kind, true};
}

IrValue Ir::extract(const IrValue& numbers, const IrValue& lane) {
  if (!numbers.varying) return numbers;
  return instruction(numbers.kind, false,
                     fmt::format("extractelement {}, {}", typed(numbers), typed(lane)));
}

IrValue Ir::packed(const IrValue& mask) {
  if (!mask.varying) return cast("zext", mask, IrType::word);
  const IrValue bits =
      instruction(IrType::word, false, fmt::format("bitcast {} to i{}", as_bits(mask), width_));
  return instruction(IrType::word, false, fmt::format("zext i{} {} to i64", width_, bits.text));
}

IrValue Ir::any(const IrValue& mask) {
  if (!mask.varying) return mask;
  const IrValue bits =
      instruction(IrType::word, false, fmt::format("bitcast {} to i{}", as_bits(mask), width_));
  return instruction(IrType::bit, false, fmt::format("icmp ne i{} {}, 0", width_, bits.text));
}

IrValue Ir::binary(std::string_view op, const IrValue& a, const IrValue& b) {
  if (b.text == "0" && (op == "add" || op == "sub")) return a;
  if (a.varying != b.varying) {
    const IrValue wide = widen(a);
    return binary(op, wide, widen(b));
  }
  return instruction(a.kind, a.varying, fmt::format("{} {}, {}", op, typed(a), b.text));
}

IrValue Ir::compare(std::string_view relation, const IrValue& a, const IrValue& b) {
  const bool is_order = relation[0] == 'l';
  const std::string op = relation == "below" ? "icmp ult"
                         : a.kind == IrType::real
                             ? fmt::format("fcmp {}{}", relation == "ne" ? "u" : "o", relation)
                             : fmt::format("icmp {}{}", is_order ? "s" : "", relation);
  IrValue result = binary(op, a, b);
  result.kind = IrType::bit;
  if (!result.varying || !wide_masks_) return result;
  return instruction(
      IrType::bit, true,
      fmt::format("sext <{} x i1> {} to {}", width_, result.text, type(IrType::bit, true)));
}

IrValue Ir::select(const IrValue& condition, const IrValue& a, const IrValue& b) {
  const bool varying = condition.varying || a.varying || b.varying;
  const IrValue first = varying ? widen(a) : a;
  const IrValue second = varying ? widen(b) : b;
  return instruction(
      a.kind, varying,
      fmt::format("select {}, {}, {}", as_bits(condition), typed(first), typed(second)));
}

IrValue Ir::cast(std::string_view op, const IrValue& value, IrType to) {
  return instruction(to, value.varying,
                     fmt::format("{} {} to {}", op, typed(value), type(to, value.varying)));
}

IrValue Ir::to_real(const IrValue& whole) {
  if (whole.kind == IrType::bit) return select(whole, real(1), real(0));
  return cast("sitofp", whole.varying ? cast("trunc", whole, IrType::half) : whole, IrType::real);
}

IrValue Ir::to_word(const IrValue& number) {
  const IrValue whole = cast("fptosi", number, number.varying ? IrType::half : IrType::word);
  // Lanes that are masked off may hold anything.
  const IrValue frozen = instruction(whole.kind, whole.varying, "freeze " + typed(whole));
  return number.varying ? cast("sext", frozen, IrType::word) : frozen;
}

IrValue Ir::quotient(const IrValue& whole, int64_t divisor) {
  if (divisor == 1) return whole;
  if (!whole.varying) return binary("sdiv", whole, word(divisor));
  return cast(
      "sext",
      binary("sdiv", cast("trunc", whole, IrType::half), {std::to_string(divisor), IrType::half}),
      IrType::word);
}

IrValue Ir::offset(const IrValue& pointer, int64_t bytes) {
  return element(pointer, word(bytes), 1);
}

IrValue Ir::element(const IrValue& pointer, const IrValue& index, int64_t bytes_each) {
  if (index.text == "0") return pointer;
  return instruction(
      IrType::pointer, pointer.varying || index.varying,
      fmt::format("getelementptr [{} x i8], {}, {}", bytes_each, typed(pointer), typed(index)));
}

IrValue Ir::load(IrType kind, const IrValue& pointer, bool varying) {
  return instruction(kind, varying,
                     fmt::format("load {}, {}, align 1", type(kind, varying), typed(pointer)));
}

IrValue Ir::load_fixed(IrType kind, const IrValue& pointer) {
  return instruction(
      kind, false,
      fmt::format("load {}, {}, !invariant.load !0", type(kind, false), typed(pointer)));
}

void Ir::store(const IrValue& value, const IrValue& pointer) {
  line(fmt::format("store {}, {}, align 1", typed(value), typed(pointer)));
}

IrValue Ir::gather(const IrValue& pointers, const IrValue& mask) {
  const std::string name = fmt::format("<{0} x double> @llvm.masked.gather.v{0}f64.v{0}p0", width_);
  declare(fmt::format("declare {0}(<{1} x ptr>, i32, <{1} x i1>, <{1} x double>)", name, width_));
  return instruction(IrType::real, true,
                     fmt::format("call {}({}, i32 8, {}, {})", name, typed(pointers), as_bits(mask),
                                 typed(widen(real(0)))));
}

void Ir::scatter(const IrValue& value, const IrValue& pointers, const IrValue& mask) {
  const std::string name = fmt::format("void @llvm.masked.scatter.v{0}f64.v{0}p0", width_);
  declare(fmt::format("declare {0}(<{1} x double>, <{1} x ptr>, i32, <{1} x i1>)", name, width_));
  const IrValue values = widen(value);
  line(fmt::format("call {}({}, {}, i32 8, {})", name, typed(values), typed(pointers),
                   as_bits(mask)));
}

IrValue Ir::call(IrType result, const IrValue& function, std::span<const IrValue> arguments,
                 bool varying) {
  std::vector<std::string> list;
  for (const IrValue& argument : arguments) list.push_back(typed(argument));
  return instruction(
      result, varying,
      fmt::format("call {} {}({})", type(result, varying), function.text, fmt::join(list, ", ")));
}

IrValue Ir::call_external(IrType result, bool varying, const std::string& name,
                          std::span<const IrValue> arguments) {
  std::vector<std::string> types;
  for (const IrValue& argument : arguments) types.push_back(type(argument.kind, argument.varying));
  declare(fmt::format("declare {} @{}({}) nounwind", type(result, varying), name,
                      fmt::join(types, ", ")));
  return call(result, {"@" + name, IrType::pointer}, arguments, varying);
}

IrValue Ir::intrinsic(std::string_view name, std::initializer_list<IrValue> arguments) {
  const IrValue& first = *arguments.begin();
  return call_external(first.kind, first.varying,
                       fmt::format("llvm.{}.{}", name, suffix(first.kind, first.varying)),
                       arguments);
}

IrValue Ir::buffer(int64_t bytes) {
  IrValue place{fmt::format("%v{}", names_++), IrType::pointer};
  allocations_ += fmt::format("  {} = alloca [{} x i8], align 8\n", place.text, bytes);
  return place;
}

IrVariable Ir::cell(const IrValue& initial) {
  IrVariable cell{{fmt::format("%v{}", names_++), IrType::pointer}, initial.kind, initial.varying};
  allocations_ += fmt::format("  {} = alloca {}\n", cell.place.text, type(cell.kind, cell.varying));
  set(cell, initial);
  return cell;
}

void Ir::branch(const IrValue& condition, const Code& then_code, const Code& else_code,
                std::string_view hint) {
  const std::string then_block = label();
  const std::string end = label();
  const std::string else_block = else_code ? label() : end;
  line(
      fmt::format("br {}, label %{}, label %{}{}", typed(condition), then_block, else_block, hint));
  for (const auto& [block, code] :
       {std::pair{&then_block, &then_code}, std::pair{&else_block, &else_code}}) {
    if (!*code) continue;
    enter(*block);
    (*code)();
    line("br label %" + end);
  }
  enter(end);
}

void Ir::when(const IrValue& condition, const Code& then_code, const Code& else_code) {
  if (condition.text != "true" && condition.text != "false")
    return branch(condition, then_code, else_code, "");
  if (const Code& code = condition.text == "true" ? then_code : else_code) code();
}

void Ir::seldom(const IrValue& condition, const Code& code, const Code& usual_code) {
  branch(condition, code, usual_code, unlikely);
}

void Ir::loop(const std::function<IrValue()>& condition, const Code& body, bool seldom_repeats) {
  const std::string head = label();
  const std::string inside = label();
  const std::string end = label();
  line("br label %" + head);
  enter(head);
  line(fmt::format("br {}, label %{}, label %{}{}", typed(condition()), inside, end,
                   seldom_repeats ? unlikely : ""));
  enter(inside);
  body();
  line("br label %" + head);
  enter(end);
}

void Ir::count(const IrValue& from, const IrValue& to,
               const std::function<void(const IrValue&)>& body) {
  const IrVariable counter = cell(from);
  loop([&] { return compare("lt", get(counter), to); },
       [&] {
         const IrValue i = get(counter);
         body(i);
         set(counter, add(i, word(1)));
       });
}

void Ir::repeat(int64_t times, const std::function<void(const IrValue&)>& body) {
  if (times == 1) body(word(0));
  if (times <= 1) return;
  const IrVariable counter = cell(word(0));
  loop(
      [&] {
        const IrValue i = get(counter);
        body(i);
        const IrValue next = add(i, word(1));
        set(counter, next);
        return compare("ne", next, word(times));
      },
      [] {});
}

void Ir::dispatch(const IrValue& number, int64_t first, int64_t end,
                  const std::function<void(int64_t)>& body) {
  const std::string after = label();
  std::string cases;
  for (int64_t i = first; i < end; ++i)
    cases += fmt::format(" i64 {}, label %{}_{}", i, after, i - first);
  line(fmt::format("switch {}, label %{} [{} ]", typed(number), after, cases));
  for (int64_t i = first; i < end; ++i) {
    enter(fmt::format("{}_{}", after, i - first));
    body(i);
    line("br label %" + after);
  }
  enter(after);
}

}  // namespace nines::kernel
