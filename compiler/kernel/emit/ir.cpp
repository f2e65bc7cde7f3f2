#include "compiler/kernel/emit/ir.h"

#include <fmt/format.h>

#include <array>
#include <bit>

namespace nines::kernel {
namespace {

constexpr std::string_view unlikely = ", !prof !1";
constexpr std::array scalar_types = {"void", "i1", "i8", "i32", "i64", "double", "ptr"};
constexpr std::array type_suffixes = {"", "i1", "i8", "i32", "i64", "f64", "p0"};

bool is_literal(const Value& value) { return value.text[0] != '%' && value.text[0] != '@'; }

}  // namespace

Value bit(bool value) { return {value ? "true" : "false", Kind::bit}; }
Value word(int64_t value) { return {std::to_string(value), Kind::word}; }
Value real(double value) {
  return {fmt::format("0x{:016X}", std::bit_cast<uint64_t>(value)), Kind::real};
}
Value zero(Kind kind) {
  return kind == Kind::real ? real(0) : Value{kind == Kind::pointer ? "null" : "0", kind};
}

std::string Ir::text() const {
  // Unwind tables let a fault pass through the kernel as a C++ exception.
  return fmt::format(
      "{}\n\n{}attributes #0 = {{ uwtable \"min-legal-vector-width\"=\"{}\" }}\n"
      "!0 = !{{}}\n!1 = !{{!\"branch_weights\", i32 1, i32 1000}}\n",
      fmt::join(declarations_, "\n"), functions_, 64 * width_);
}

void Ir::define(std::string_view name, Linkage linkage, std::span<const Value> parameters,
                const Code& body) {
  body();
  std::vector<std::string> list;
  for (const Value& parameter : parameters) list.push_back(typed(parameter));
  functions_ += fmt::format(
      "define {}void @{}({}) #0 {} {{\n{}{}  ret void\n}}\n\n",
      linkage == Linkage::exported ? "" : "internal ", name, fmt::join(list, ", "),
      linkage == Linkage::never_inlined ? "noinline" : "inlinehint", allocations_, body_);
  allocations_.clear();
  body_.clear();
}

std::string Ir::type(Kind kind, bool varying) const {
  const char* scalar = scalar_types[static_cast<int>(kind)];
  return varying ? fmt::format("<{} x {}>", width_, scalar) : scalar;
}

std::string Ir::suffix(Kind kind, bool varying) const {
  const char* scalar = type_suffixes[static_cast<int>(kind)];
  return varying ? fmt::format("v{}{}", width_, scalar) : scalar;
}

std::string Ir::label() { return fmt::format("b{}", names_++); }
void Ir::line(std::string_view text) { body_.append("  ").append(text) += '\n'; }
void Ir::enter(std::string_view block) { body_.append(block) += ":\n"; }

Value Ir::instruction(Kind kind, bool varying, std::string_view text) {
  if (kind == Kind::none) {
    line(text);
    return {};
  }
  Value result{fmt::format("%v{}", names_++), kind, varying};
  line(fmt::format("{} = {}", result.text, text));
  return result;
}

Value Ir::widen(const Value& value) {
  if (value.varying) return value;
  if (is_literal(value)) return {fmt::format("splat ({})", typed(value)), value.kind, true};
  const Value empty{"poison", value.kind, true};
  const Value first = insert(empty, value, word(0));
  return instruction(value.kind, true,
                     fmt::format("shufflevector {}, {}, {} zeroinitializer", typed(first),
                                 typed(empty), type(Kind::half, true)));
}

Value Ir::lane_numbers(Kind kind) const {
  std::vector<std::string> lanes(width_);
  for (int lane = 0; lane < width_; ++lane) lanes[lane] = typed({std::to_string(lane), kind});
  return {fmt::format("<{}>", fmt::join(lanes, ", ")), kind, true};
}

Value Ir::extract(const Value& vector, const Value& lane) {
  if (!vector.varying) return vector;
  return instruction(vector.kind, false,
                     fmt::format("extractelement {}, {}", typed(vector), typed(lane)));
}

Value Ir::insert(const Value& vector, const Value& element, const Value& lane) {
  return instruction(
      vector.kind, true,
      fmt::format("insertelement {}, {}, {}", typed(vector), typed(element), typed(lane)));
}

Value Ir::packed(const Value& mask) {
  if (!mask.varying) return cast("zext", mask, Kind::word);
  const Value bits =
      instruction(Kind::word, false, fmt::format("bitcast {} to i{}", typed(mask), width_));
  return instruction(Kind::word, false, fmt::format("zext i{} {} to i64", width_, bits.text));
}

Value Ir::any(const Value& mask) {
  if (!mask.varying) return mask;
  const Value bits =
      instruction(Kind::word, false, fmt::format("bitcast {} to i{}", typed(mask), width_));
  return instruction(Kind::bit, false, fmt::format("icmp ne i{} {}, 0", width_, bits.text));
}

Value Ir::binary(std::string_view op, const Value& a, const Value& b) {
  if (b.text == "0" && (op == "add" || op == "sub")) return a;
  if (a.varying != b.varying) {
    const Value wide = widen(a);
    return binary(op, wide, widen(b));
  }
  return instruction(a.kind, a.varying, fmt::format("{} {}, {}", op, typed(a), b.text));
}

Value Ir::compare(std::string_view relation, const Value& a, const Value& b) {
  const bool is_order = relation[0] == 'l';
  const std::string op = relation == "below" ? "icmp ult"
                         : a.kind == Kind::real
                             ? fmt::format("fcmp {}{}", relation == "ne" ? "u" : "o", relation)
                             : fmt::format("icmp {}{}", is_order ? "s" : "", relation);
  Value result = binary(op, a, b);
  result.kind = Kind::bit;
  return result;
}

Value Ir::select(const Value& condition, const Value& a, const Value& b) {
  const bool varying = condition.varying || a.varying || b.varying;
  const Value first = varying ? widen(a) : a;
  const Value second = varying ? widen(b) : b;
  return instruction(
      a.kind, varying,
      fmt::format("select {}, {}, {}", typed(condition), typed(first), typed(second)));
}

Value Ir::cast(std::string_view op, const Value& value, Kind to) {
  return instruction(to, value.varying,
                     fmt::format("{} {} to {}", op, typed(value), type(to, value.varying)));
}

Value Ir::to_real(const Value& whole) {
  if (whole.kind == Kind::bit) return select(whole, real(1), real(0));
  return cast("sitofp", whole.varying ? cast("trunc", whole, Kind::half) : whole, Kind::real);
}

Value Ir::to_word(const Value& number) {
  const Value whole = cast("fptosi", number, number.varying ? Kind::half : Kind::word);
  // Lanes that are masked off may hold anything.
  const Value frozen = instruction(whole.kind, whole.varying, "freeze " + typed(whole));
  return number.varying ? cast("sext", frozen, Kind::word) : frozen;
}

Value Ir::quotient(const Value& whole, int64_t divisor) {
  if (divisor == 1) return whole;
  if (!whole.varying) return binary("sdiv", whole, word(divisor));
  return cast(
      "sext",
      binary("sdiv", cast("trunc", whole, Kind::half), {std::to_string(divisor), Kind::half}),
      Kind::word);
}

Value Ir::offset(const Value& pointer, int64_t bytes) { return element(pointer, word(bytes), 1); }

Value Ir::element(const Value& pointer, const Value& index, int64_t bytes_each) {
  if (index.text == "0") return pointer;
  return instruction(
      Kind::pointer, pointer.varying || index.varying,
      fmt::format("getelementptr [{} x i8], {}, {}", bytes_each, typed(pointer), typed(index)));
}

Value Ir::load(Kind kind, const Value& pointer, bool varying) {
  return instruction(kind, varying,
                     fmt::format("load {}, {}, align 1", type(kind, varying), typed(pointer)));
}

Value Ir::load_fixed(Kind kind, const Value& pointer) {
  return instruction(
      kind, false,
      fmt::format("load {}, {}, !invariant.load !0", type(kind, false), typed(pointer)));
}

void Ir::store(const Value& value, const Value& pointer) {
  line(fmt::format("store {}, {}, align 1", typed(value), typed(pointer)));
}

Value Ir::gather(Kind kind, const Value& pointers, const Value& mask) {
  const std::array arguments = {pointers, Value{"8", Kind::half}, mask, widen(zero(kind))};
  return call_external(
      kind, true,
      fmt::format("llvm.masked.gather.{}.{}", suffix(kind, true), suffix(Kind::pointer, true)),
      arguments);
}

void Ir::scatter(const Value& value, const Value& pointers, const Value& mask) {
  const std::array arguments = {widen(value), pointers, Value{"8", Kind::half}, mask};
  call_external(Kind::none, false,
                fmt::format("llvm.masked.scatter.{}.{}", suffix(value.kind, true),
                            suffix(Kind::pointer, true)),
                arguments);
}

Value Ir::call(Kind result, const Value& function, std::span<const Value> arguments, bool varying) {
  std::vector<std::string> list;
  for (const Value& argument : arguments) list.push_back(typed(argument));
  return instruction(
      result, varying,
      fmt::format("call {} {}({})", type(result, varying), function.text, fmt::join(list, ", ")));
}

Value Ir::call_external(Kind result, bool varying, const std::string& name,
                        std::span<const Value> arguments) {
  std::vector<std::string> types;
  for (const Value& argument : arguments) types.push_back(type(argument.kind, argument.varying));
  declare(fmt::format("declare {} @{}({}) nounwind", type(result, varying), name,
                      fmt::join(types, ", ")));
  return call(result, {"@" + name, Kind::pointer}, arguments, varying);
}

Value Ir::intrinsic(std::string_view name, std::initializer_list<Value> arguments) {
  const Value& first = *arguments.begin();
  return call_external(first.kind, first.varying,
                       fmt::format("llvm.{}.{}", name, suffix(first.kind, first.varying)),
                       arguments);
}

Value Ir::buffer(int64_t bytes) {
  Value place{fmt::format("%v{}", names_++), Kind::pointer};
  allocations_ += fmt::format("  {} = alloca [{} x i8], align 8\n", place.text, bytes);
  return place;
}

Cell Ir::cell(const Value& initial) {
  Cell cell{{fmt::format("%v{}", names_++), Kind::pointer}, initial.kind, initial.varying};
  allocations_ += fmt::format("  {} = alloca {}\n", cell.place.text, type(cell.kind, cell.varying));
  set(cell, initial);
  return cell;
}

void Ir::branch(const Value& condition, const Code& then_code, const Code& else_code,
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

void Ir::when(const Value& condition, const Code& then_code, const Code& else_code) {
  if (condition.text != "true" && condition.text != "false")
    return branch(condition, then_code, else_code, "");
  if (const Code& code = condition.text == "true" ? then_code : else_code) code();
}

void Ir::seldom(const Value& condition, const Code& code, const Code& usual_code) {
  branch(condition, code, usual_code, unlikely);
}

void Ir::loop(const std::function<Value()>& condition, const Code& body, bool seldom_repeats) {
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

void Ir::count(const Value& from, const Value& to, const std::function<void(const Value&)>& body) {
  const Cell counter = cell(from);
  loop([&] { return compare("lt", get(counter), to); },
       [&] {
         const Value i = get(counter);
         body(i);
         set(counter, add(i, word(1)));
       });
}

void Ir::repeat(int64_t times, const std::function<void(const Value&)>& body) {
  if (times == 1) body(word(0));
  if (times <= 1) return;
  const Cell counter = cell(word(0));
  loop(
      [&] {
        const Value i = get(counter);
        body(i);
        const Value next = add(i, word(1));
        set(counter, next);
        return compare("ne", next, word(times));
      },
      [] {});
}

void Ir::dispatch(const Value& number, int64_t first, int64_t end,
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
