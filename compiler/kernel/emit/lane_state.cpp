// How a lane kernel reads and writes state, and takes random numbers.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/kernel/emit/lane_emitter.h"
#include "compiler/kernel/plan/tools.h"

namespace nines::kernel {
namespace {

bool is_connective(Op op) {
  return op == Op::logical_and || op == Op::logical_or || op == Op::logical_not;
}

// For `x == other` or `x != other`, where x is the binder.
Expr compared_with(const Expr& e, int binder) {
  if (e->op != Op::equal && e->op != Op::not_equal) return nullptr;
  for (int side : {0, 1}) {
    const Expr& other = e->operands[1 - side];
    if (shift_from(e->operands[side], binder) == 0 && !uses_binder(other, binder)) return other;
  }
  return nullptr;
}

bool is_bitwise(const Expr& e, int binder) {
  if (!uses_binder(e, binder) || compared_with(e, binder)) return true;
  if (e->op == Op::variable) return shift_from(e->operands[0], binder).has_value();
  return is_connective(e->op) &&
         std::ranges::all_of(e->operands, [&](const Expr& x) { return is_bitwise(x, binder); });
}

// The condition whose trues a reduction looks at, if it is of that kind.
Expr tested_by(const model::Node& reduction) {
  const Expr& body = reduction.operands[2];
  if (reduction.count > simulate::lane_members) return nullptr;
  if (reduction.type == Type::boolean) return body;
  if (reduction.op != Op::sum) return nullptr;
  if (model::constant_value(body) == 1) return model::boolean(true);
  return body->op == Op::to_number && body->operands[0]->type == Type::boolean ? body->operands[0]
                                                                               : nullptr;
}

// For each mask of four lanes, the halves of doubles that AVX2's permutation is to take.
std::string dealing_table() {
  std::vector<std::string> halves;
  for (int mask = 0; mask < 16; ++mask) {
    for (int lane = 0, taken = 0; lane < 4; taken += mask >> lane++ & 1) {
      halves.push_back(fmt::format("i32 {}, i32 {}", 2 * taken, 2 * taken + 1));
    }
  }
  return fmt::format("@dealing = private constant [128 x i32] [{}], align 32",
                     fmt::join(halves, ", "));
}

}  // namespace

void LaneEmitter::put(simulate::Offset offset, const IrValue& value) {
  ir.store(ir.select(mask, value, lanes(value.kind, offset)), at(offset));
}

IrValue LaneEmitter::array_read(simulate::Offset offset, const IrValue& member) {
  const IrValue row = ir.element(at(offset), member, 8 * int64_t{ir.width()});
  if (!member.varying) return ir.load(IrType::real, row, true);
  return ir.gather(ir.element(row, ir.lane_numbers(), 8), mask);
}

void LaneEmitter::array_write(simulate::Offset offset, const IrValue& member,
                              const IrValue& value) {
  const IrValue row = ir.element(at(offset), member, 8 * int64_t{ir.width()});
  if (member.varying) return ir.scatter(value, ir.element(row, ir.lane_numbers(), 8), mask);
  ir.store(ir.select(mask, value, ir.load(IrType::real, row, true)), row);
}

IrValue LaneEmitter::bit_at(const IrValue& place) {
  return ir.binary("shl", word(1), ir.both(place, word(simulate::lane_members - 1)));
}

IrValue LaneEmitter::has_bit(const IrValue& bits, const IrValue& place) {
  return is_set(ir.both(bits, bit_at(place)));
}

IrValue LaneEmitter::read(int slot, const IrValue& member) {
  const simulate::Slot& place = program.slots[slot];
  if (!place.is_boolean) return array_read(place.at, place.size == 1 ? word(0) : member);
  if (plan.slots[slot].cycle >= 0) catch_up(plan.slots[slot].cycle, bit_at(member));
  return has_bit(lanes(IrType::word, place.at), member);
}

void LaneEmitter::write(int slot, const IrValue& member, const IrValue& value) {
  const simulate::Slot& place = program.slots[slot];
  if (!place.is_boolean) return array_write(place.at, place.size == 1 ? word(0) : member, value);
  const IrValue flags = lanes(IrType::word, place.at);
  const IrValue own = bit_at(member);
  const IrValue raised = ir.either(flags, own);
  put(place.at, ir.select(value, raised, ir.without(flags, own)));
}

void LaneEmitter::catch_up(int clock, const IrValue& members) {
  const IrValue lanes = ir.packed(mask);
  service(&Frame::catch_up_lanes, word(clock), lanes, in_memory({{ir.widen(members)}}));
}

IrValue LaneEmitter::progress(int id, const IrValue& member) {
  const simulate::Clock& clock = program.clocks[id];
  const IrValue place = ir.subtract(member, word(clock.first));
  const IrVariable result = ir.cell(ir.widen(real(0)));
  const IrValue is_member = ir.compare("below", place, word(clock.count));
  where(ir.both(is_member, has_bit(lanes(IrType::word, clock.running), place)), [&] {
    const IrValue due = array_read(clock.due, place);
    IrValue left = ir.subtract(due, lanes(IrType::real, program.now));
    if (clock.has_speed()) {
      const IrValue speed = array_read(clock.speed, place);
      const IrValue paused = array_read(clock.left, place);
      const IrValue moving = ir.multiply(left, speed);
      left = ir.select(ir.compare("lt", real(0), speed), moving, paused);
    }
    const IrValue delay = array_read(clock.delay, place);
    const IrValue share = ir.subtract(real(1), ir.binary("fdiv", left, delay));
    // An endless delay gives NaN, which fails the comparison.
    const IrValue run = ir.select(ir.compare("lt", real(0), share), share, real(0));
    assign(result, ir.select(ir.compare("lt", real(0), delay), run, real(1)));
  });
  return ir.get(result);
}

void LaneEmitter::drop(int id, const IrValue& member) {
  const simulate::Clock& clock = program.clocks[id];
  const IrValue place = ir.subtract(member, word(clock.first));
  const IrValue is_member = ir.compare("below", place, word(clock.count));
  const IrValue own = ir.select(is_member, bit_at(place), word(0));
  put(clock.running, ir.without(lanes(IrType::word, clock.running), own));
}

IrValue LaneEmitter::chance(int /*site*/, const IrValue& probability) {
  return ir.compare("lt", draw(simulate::uniform_law), probability);
}

IrValue LaneEmitter::bits(const Expr& condition, const Range& range, const IrValue& first) {
  return bits(condition, range, first, ir.select(mask, word(low_bits(range.count)), word(0)));
}

IrValue LaneEmitter::bits(const Expr& e, const Range& range, const IrValue& first,
                          const IrValue& asked) {
  if (!uses_binder(e, range.binder) &&
      !contains(e, [](const model::Node& n) { return n.op == Op::chance; })) {
    if (is_harmless(e)) return ir.select(value(e), asked, word(0));
    const IrVariable result = ir.cell(ir.widen(word(0)));
    where(is_set(asked), [&] { ir.set(result, ir.select(value(e), asked, word(0))); });
    return ir.get(result);
  }
  if (is_connective(e->op)) {
    const IrValue left = bits(e->operands[0], range, first, asked);
    if (e->op == Op::logical_and) return bits(e->operands[1], range, first, left);
    const IrValue rest = ir.without(asked, left);
    return e->op == Op::logical_not ? rest
                                    : ir.either(left, bits(e->operands[1], range, first, rest));
  }
  if (const Expr other = compared_with(e, range.binder); other && is_harmless(other)) {
    const IrValue place = ir.subtract(value(other), first);
    const IrValue is_member = ir.compare("below", place, word(range.count));
    const IrValue own = ir.select(is_member, bit_at(place), word(0));
    return e->op == Op::equal ? ir.both(asked, own) : ir.without(asked, own);
  }
  const auto shift =
      e->op == Op::variable ? shift_from(e->operands[0], range.binder) : std::nullopt;
  if (!shift || !stays_in_bounds(plan, e, scope.with(range)))
    return bits_one_by_one(e, range, first, asked);
  const IrValue from = ir.both(ir.add(first, word(*shift)), word(simulate::lane_members - 1));
  if (const int cycle = plan.slots[e->id].cycle; cycle >= 0) {
    where(is_set(asked), [&] { catch_up(cycle, ir.binary("shl", asked, from)); });
  }
  return ir.both(asked, ir.binary("lshr", lanes(IrType::word, program.slots[e->id].at), from));
}

IrValue LaneEmitter::bits_one_by_one(const Expr& e, const Range& range, const IrValue& first,
                                     const IrValue& asked) {
  const IrVariable result = ir.cell(ir.widen(word(0)));
  ir.repeat(range.count, [&](const IrValue& i) {
    bind(range, ir.add(first, i), [&] {
      const auto take = [&] {
        const IrValue holds = value(e);
        const IrValue own = ir.select(holds, bit_at(i), word(0));
        ir.set(result, ir.either(ir.get(result), own));
      };
      is_harmless(e) ? take() : where(has_bit(asked, i), take);
    });
  });
  return ir.both(asked, ir.get(result));
}

void LaneEmitter::each_bit(const IrValue& bits, const Range& range, const IrValue& first,
                           const std::function<void(const IrValue&)>& body) {
  ir.when(ir.any(is_set(bits)), [&] {
    ir.repeat(range.count, [&](const IrValue& i) {
      where(has_bit(bits, i), [&] { bind(range, ir.add(first, i), [&] { body(i); }); });
    });
  });
}

// The last member first. Its bit is then the sign, which needs no test.
void LaneEmitter::each_place(const IrValue& bits, int64_t count,
                             const std::function<void(const IrValue&, const IrValue&)>& body) {
  const IrVariable left = ir.cell(ir.binary("shl", bits, word(simulate::lane_members - count)));
  ir.repeat(count, [&](const IrValue& turn) {
    const IrValue rest = ir.get(left);
    ir.set(left, ir.add(rest, rest));
    body(ir.subtract(word(count - 1), turn), ir.compare("lt", rest, word(0)));
  });
}

bool LaneEmitter::is_quick_reduction(const model::Node& reduction) const {
  const Expr tested = tested_by(reduction);
  return tested && is_bitwise(reduction.operands[1], reduction.id) &&
         is_bitwise(tested, reduction.id);
}

IrValue LaneEmitter::reduce(const Expr& reduction) {
  const Expr tested = tested_by(*reduction);
  if (!tested || !is_varying(reduction)) return Emitter::reduce(reduction);
  const Range range = range_of(reduction);
  const IrValue first = value(range.first);
  const IrValue passing = bits(reduction->operands[1], range, first);
  const IrValue holding = bits(tested, range, first, passing);
  if (reduction->op == Op::sum) return ir.to_real(ir.intrinsic("ctpop", {holding}));
  return reduction->op == Op::any ? is_set(holding) : ir.compare("eq", holding, passing);
}

void LaneEmitter::for_each(const model::ForEach& loop) {
  std::vector<IrValue> firsts;
  std::vector<IrValue> passing;
  for (const model::Arm& arm : loop.arms) {
    firsts.push_back(value(arm.range.first));
    passing.push_back(bits(arm.filter, arm.range, firsts.back()));
  }
  if (loop.take ||
      std::ranges::any_of(loop.arms, [](const model::Arm& arm) { return arm.key != nullptr; })) {
    return for_each_chosen(loop, firsts, passing);
  }
  for (size_t i = 0; i < loop.arms.size(); ++i) {
    each_bit(passing[i], loop.arms[i].range, firsts[i],
             [&](const IrValue&) { run(loop.arms[i].body); });
  }
}

void LaneEmitter::for_each_chosen(const model::ForEach& loop, std::span<const IrValue> firsts,
                                  std::span<const IrValue> passing) {
  const int64_t vector = 8 * int64_t{ir.width()};
  std::vector<int64_t> starts{0};
  for (const model::Arm& arm : loop.arms) starts.push_back(starts.back() + arm.range.count);
  const IrValue keys = ir.buffer(vector * (starts.back() + 1));
  const IrValue absent = ir.widen(real(std::nan("")));
  ir.repeat(starts.back(),
            [&](const IrValue& i) { ir.store(absent, ir.element(keys, i, vector)); });
  ir.store(ir.widen(real(-1)), ir.offset(keys, vector * starts.back()));
  for (size_t a = 0; a < loop.arms.size(); ++a) {
    const model::Arm& arm = loop.arms[a];
    each_bit(passing[a], arm.range, firsts[a], [&](const IrValue& i) {
      const IrValue key = ir.select(mask, arm.key ? value(arm.key) : real(0), absent);
      ir.store(key, ir.element(keys, ir.add(i, word(starts[a])), vector));
    });
  }
  const IrValue take = in_memory({{ir.widen(loop.take ? value(loop.take) : real(infinity))}});
  service(&Frame::choose_in_lanes, keys, word(starts.back()), ir.packed(mask), take);

  const IrVariable turn = ir.cell(word(0));
  const auto chosen = [&] {
    return ir.load(IrType::real, ir.element(keys, ir.get(turn), vector), true);
  };
  ir.loop([&] { return ir.any(ir.both(mask, ir.compare("le", real(0), chosen()))); },
          [&] {
            const IrValue among_all = ir.to_word(chosen());
            for (size_t a = 0; a < loop.arms.size(); ++a) {
              const model::Arm& arm = loop.arms[a];
              const IrValue place = ir.subtract(among_all, word(starts[a]));
              where(ir.compare("below", place, word(arm.range.count)),
                    [&] { bind(arm.range, ir.add(firsts[a], place), [&] { run(arm.body); }); });
            }
            ir.set(turn, ir.add(ir.get(turn), word(1)));
          });
}

IrValue LaneEmitter::cursor(int law) {
  const IrValue all = ir.load_fixed(IrType::pointer, field(offsetof(Frame, streams)));
  return ir.offset(all, law * static_cast<int64_t>(sizeof(simulate::Cursor)));
}

void LaneEmitter::make_ready(int law, int64_t draws) {
  const IrValue place = cursor(law);
  const IrValue end = ir.load(IrType::word, ir.offset(place, offsetof(simulate::Cursor, end)));
  const IrValue bytes = ir.subtract(end, ir.load(IrType::word, place));
  ir.seldom(ir.compare("lt", bytes, word(8 * draws * ir.width())),
            [&] { service(&Frame::refill, word(law)); });
}

// Each half of the lanes is one of the processor's vectors.
IrValue LaneEmitter::deal(const IrValue& source, const IrValue& to) {
  if (ir.width() == 1) return ir.load(IrType::real, source, true);
  const int half = ir.width() / 2;
  const IrValue wanted = ir.packed(to);
  const IrValue low = ir.both(wanted, word(low_bits(half)));
  const std::string first = deal_vector(source, low);
  const IrValue rest = ir.element(source, ir.intrinsic("ctpop", {low}), 8);
  const std::string second = deal_vector(rest, ir.binary("lshr", wanted, word(half)));
  const IrValue order = ir.lane_numbers(IrType::half);
  return ir.instruction(IrType::real, true,
                        fmt::format("shufflevector <{0} x double> {1}, <{0} x double> {2}, {3}",
                                    half, first, second, ir.typed(order)));
}

// Its types are none of the kernel's, so it gives only a name.
std::string LaneEmitter::deal_vector(const IrValue& source, const IrValue& lanes) {
  const auto raw = [&](const std::string& text) {
    return ir.instruction(IrType::real, true, text).text;
  };
  if (program.cpu == simulate::Cpu::avx512) {
    ir.declare(
        "declare <8 x double> @llvm.x86.avx512.mask.expand.v8f64(<8 x double>, <8 x double>, <8 x "
        "i1>)");
    const std::string values = raw(fmt::format("load <8 x double>, ptr {}, align 8", source.text));
    const std::string chosen =
        raw(fmt::format("bitcast {} to <8 x i1>", ir.typed(ir.cast("trunc", lanes, IrType::byte))));
    return raw(
        fmt::format("call <8 x double> @llvm.x86.avx512.mask.expand.v8f64(<8 x double> {}, <8 x "
                    "double> zeroinitializer, <8 x i1> {})",
                    values, chosen));
  }
  ir.declare(dealing_table());
  ir.declare("declare <8 x float> @llvm.x86.avx2.permps(<8 x float>, <8 x i32>)");
  const IrValue row = ir.element({"@dealing", IrType::pointer}, lanes, 32);
  const std::string order = raw(fmt::format("load <8 x i32>, ptr {}", row.text));
  const std::string halves = raw(fmt::format("load <8 x float>, ptr {}, align 8", source.text));
  const std::string dealt = raw(fmt::format(
      "call <8 x float> @llvm.x86.avx2.permps(<8 x float> {}, <8 x i32> {})", halves, order));
  return raw(fmt::format("bitcast <8 x float> {} to <4 x double>", dealt));
}

IrValue LaneEmitter::lane_count(const IrValue& lanes) {
  return ir.intrinsic("ctpop", {ir.packed(lanes)});
}

IrValue LaneEmitter::draw(int law) {
  make_ready(law, 1);
  const IrValue place = cursor(law);
  const IrValue next = ir.load(IrType::pointer, place);
  ir.store(ir.element(next, lane_count(mask), 8), place);
  return deal(next, mask);
}

}  // namespace nines::kernel
