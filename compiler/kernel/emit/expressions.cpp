#include <algorithm>
#include <stdexcept>

#include "compiler/kernel/emit/emitter.h"
#include "compiler/kernel/plan/tools.h"
#include "compiler/model/evaluate.h"

namespace nines::kernel {
namespace {

// Past this many nodes, a branch around an expression is cheaper than the expression.
constexpr uint64_t largest_harmless = 32;

IrType kind_of(Type type) {
  return type == Type::boolean ? IrType::bit : type == Type::index ? IrType::word : IrType::real;
}

}  // namespace

bool Emitter::is_varying(const Expr& e) const {
  return in_lanes && (e->reads_state || std::ranges::any_of(e->free_binders, [&](int binder) {
                        return binders_.at(binder).varying;
                      }));
}

bool Emitter::is_harmless(const Expr& e) const {
  const auto harms = [&](const model::Node& node) {
    return node.op == Op::checked || node.op == Op::foreign || node.op == Op::chance ||
           node.op == Op::progress || model::operation(node.op).cost == Cost::library_call ||
           (node.op == Op::variable && plan.slots[node.id].cycle >= 0) ||
           (model::is_reduction(node.op) && !is_quick_reduction(node));
  };
  return e->size <= largest_harmless && !contains(e, harms) && stays_in_bounds(plan, e, scope);
}

// There is no default, so an operation without a lowering does not compile.
IrValue Emitter::value(const Expr& e) {
  std::vector<IrValue> x;
  if (model::operation(e->op).form == model::Operation::Form::strict) {
    for (const Expr& operand : e->operands) x.push_back(value(operand));
  }
  // clang-format off
  switch (e->op) {
    case Op::constant: return constant(e);
    case Op::variable: return read(e->id, value(e->operands[0]));
    case Op::bound: return binders_.at(e->id);
    case Op::local: return locals.at(e->id);
    case Op::now: return ir.load(IrType::real, at(program.now), in_lanes);
    case Op::progress: return progress(e->id, value(e->operands[0]));
    case Op::chance: return chance(e->id, value(e->operands[0]));
    case Op::table: return look_up(e);
    case Op::select: case Op::logical_and: case Op::logical_or: return lazy(e);
    case Op::logical_not: return ir.inverse(x[0]);
    case Op::equal: return ir.compare("eq", x[0], x[1]);
    case Op::not_equal: return ir.compare("ne", x[0], x[1]);
    case Op::less: return ir.compare("lt", x[0], x[1]);
    case Op::less_equal: return ir.compare("le", x[0], x[1]);
    case Op::add: return ir.add(x[0], x[1]);
    case Op::subtract: return ir.subtract(x[0], x[1]);
    case Op::multiply: return ir.multiply(x[0], x[1]);
    case Op::divide: case Op::modulo: return division(e, x[0], x[1]);
    case Op::power: return library_call("pow", x);
    case Op::minimum: return ir.select(ir.compare("lt", x[1], x[0]), x[1], x[0]);
    case Op::maximum: return ir.select(ir.compare("lt", x[0], x[1]), x[1], x[0]);
    case Op::negate: return ir.subtract(real(0), x[0]);
    // These two mostly turn an exposure into a chance, and mostly nothing is exposed.
    case Op::exp: return library_call("exp", x, 1);
    case Op::expm1: return library_call("expm1", x, 0);
    case Op::log: return library_call("log", x);
    case Op::log1p: return library_call("log1p", x);
    case Op::log10: return library_call("log10", x);
    case Op::sqrt: return ir.intrinsic("sqrt", {x[0]});
    case Op::abs: return ir.intrinsic("fabs", {x[0]});
    case Op::floor: return ir.intrinsic("floor", {x[0]});
    case Op::ceil: return ir.intrinsic("ceil", {x[0]});
    case Op::round: return ir.intrinsic("round", {x[0]});
    case Op::to_number: return x[0].kind == IrType::real ? x[0] : ir.to_real(x[0]);
    case Op::to_index: return ir.to_word(value(e->operands[0]));
    case Op::sum: case Op::product: case Op::least: case Op::greatest: case Op::any: case Op::all:
      return reduce(e);
    case Op::checked: return check(e);
    case Op::foreign: return foreign(e);
    // The plan has handed these to the runtime.
    case Op::binomial: case Op::factorial: case Op::mean: case Op::cdf: case Op::hazard:
    case Op::quantile: case Op::decodable: case Op::distribution: case Op::query:
      break;
  }
  // clang-format on
  throw std::logic_error("the plan left an operation that no kernel has");
}

IrValue Emitter::constant(const Expr& e) {
  if (e->type == Type::number) return input(e->value);
  return e->type == Type::boolean ? bit(e->value != 0) : word(static_cast<int64_t>(e->value));
}

IrValue Emitter::blank(const Expr& e) {
  const IrValue nothing = zero(kind_of(e->type));
  return is_varying(e) ? ir.widen(nothing) : nothing;
}

IrValue Emitter::lazy(const Expr& e) {
  const IrValue condition = value(e->operands[0]);
  const Expr& then_value = e->op == Op::logical_or ? model::boolean(true) : e->operands[1];
  const Expr& else_value = e->op == Op::logical_and ? model::boolean(false) : e->operands.back();
  if (is_harmless(then_value) && is_harmless(else_value)) {
    const IrValue first = value(then_value);
    return ir.select(condition, first, value(else_value));
  }
  const IrVariable result = ir.cell(blank(e));
  where(condition, [&] { assign(result, value(then_value)); });
  if (e->op != Op::logical_and)
    where(ir.inverse(condition), [&] { assign(result, value(else_value)); });
  return ir.get(result);
}

IrValue Emitter::division(const Expr& e, const IrValue& a, const IrValue& b) {
  if (e->type == Type::number) return ir.binary("fdiv", a, b);
  IrValue quotient = ir.quotient(a, static_cast<int64_t>(e->operands[1]->value));
  if (e->op == Op::divide) return quotient;
  const IrValue rest = ir.subtract(a, ir.multiply(quotient, b));
  return ir.select(ir.compare("lt", rest, word(0)), ir.add(rest, b), rest);
}

IrValue Emitter::library_call(const char* name, std::span<const IrValue> operands,
                              std::optional<double> at_zero) {
  return by_lane(operands, [&](std::span<const IrValue> numbers, const IrValue&) {
    const auto call = [&] { return ir.call_external(IrType::real, false, name, numbers); };
    if (!at_zero) return call();
    const IrVariable result = ir.cell(real(*at_zero));
    ir.when(ir.compare("ne", numbers[0], real(0)), [&] { ir.set(result, call()); });
    return ir.get(result);
  });
}

IrValue Emitter::look_up(const Expr& e) {
  const IrValue index = value(e->operands[0]);
  const IrValue place = ir.element(table(e->table), index, 8);
  const IrValue entry = index.varying ? ir.gather(place, mask) : ir.load(IrType::real, place);
  if (e->type == Type::boolean) return ir.compare("ne", entry, real(0));
  return e->type == Type::index ? ir.to_word(entry) : entry;
}

IrValue Emitter::check(const Expr& e) {
  const Check::Limits limits = plan.checks[e->id].limits();
  const IrValue number = value(e->operands[0]);
  const IrValue above = ir.compare("le", real(limits.least), number);
  IrValue passes = ir.both(above, ir.compare("le", number, real(limits.most)));
  if (limits.whole)
    passes = ir.both(passes, ir.compare("eq", number, ir.intrinsic("floor", {number})));
  const IrValue fails = ir.without(mask, passes);
  ir.seldom(ir.any(fails), [&] {
    const IrValue lane = lowest_lane(ir.packed(fails));
    service(&Frame::fault, word(e->id), ir.extract(number, lane), lane);
  });
  return number;
}

IrValue Emitter::foreign(const Expr& e) {
  std::vector<IrValue> operands;
  for (const Expr& operand : e->operands) operands.push_back(value(operand));
  const IrValue result =
      by_lane(operands, [&](std::span<const IrValue> numbers, const IrValue& lane) {
        return service(&Frame::call, word(e->id), in_memory(numbers), lane);
      });
  return e->type == Type::boolean ? ir.compare("ne", result, real(0)) : result;
}

IrValue Emitter::reduce(const Expr& reduction) {
  const Op op = reduction->op;
  const Expr& filter = reduction->operands[1];
  const Expr& body = reduction->operands[2];
  const IrValue empty =
      reduction->type == Type::boolean ? bit(op == Op::all) : real(model::operation(op).of_nothing);
  const IrVariable result = ir.cell(is_varying(reduction) ? ir.widen(empty) : empty);
  const auto combined = [&](const IrValue& so_far, const IrValue& term) {
    if (op == Op::sum) return ir.add(so_far, term);
    if (op == Op::product) return ir.multiply(so_far, term);
    if (op == Op::any) return ir.either(so_far, term);
    if (op == Op::all) return ir.both(so_far, term);
    return ir.select(
        op == Op::least ? ir.compare("lt", term, so_far) : ir.compare("lt", so_far, term), term,
        so_far);
  };
  each_member(range_of(reduction), [&](const IrValue&) {
    const IrValue so_far = ir.get(result);
    if (is_harmless(filter) && is_harmless(body)) {
      const IrValue passes = value(filter);
      return ir.set(result, ir.select(passes, combined(so_far, value(body)), so_far));
    }
    const IrValue undecided = op == Op::any   ? ir.inverse(so_far)
                              : op == Op::all ? so_far
                                              : bit(true);
    where(undecided,
          [&] { where(value(filter), [&] { assign(result, combined(so_far, value(body))); }); });
  });
  return ir.get(result);
}

}  // namespace nines::kernel
