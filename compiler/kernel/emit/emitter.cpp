#include "compiler/kernel/emit/emitter.h"

#include <algorithm>
#include <stdexcept>

namespace nines::kernel {

EmittedKernel emit(const Plan& plan) {
  return plan.program.shape == simulate::Shape::lanes ? emit_lanes(plan) : emit_queue(plan);
}

Emitter::Emitter(const Plan& plan)
    : plan(plan),
      program(plan.program),
      in_lanes(program.shape == simulate::Shape::lanes),
      ir(program.lanes, program.cpu != simulate::Cpu::avx512),
      state_bytes_(program.state_bytes) {}

void Emitter::load_frame() {
  state = ir.load_fixed(IrType::pointer, field(offsetof(Frame, state)));
  inputs = ir.load_fixed(IrType::pointer, field(offsetof(Frame, inputs)));
}

IrValue Emitter::input(double number) {
  inputs_.push_back(number);
  return ir.load_fixed(IrType::real, ir.offset(inputs, 8 * (std::ssize(inputs_) - 1)));
}

IrValue Emitter::table(const model::TablePtr& table) {
  const auto [entry, is_new] = tables_.try_emplace(table.get(), std::ssize(inputs_));
  if (is_new) inputs_.insert(inputs_.end(), table->begin(), table->end());
  return ir.offset(inputs, 8 * entry->second);
}

EmittedKernel Emitter::finished() const {
  EmittedKernel kernel{ir.text(), program};
  kernel.program.inputs = inputs_;
  kernel.program.state_bytes = state_bytes_;
  return kernel;
}

IrValue Emitter::call_service(const char* slot, IrType result,
                              std::initializer_list<IrType> parameters,
                              std::initializer_list<IrValue> arguments) {
  const auto fits = [](const IrValue& argument, IrType type) {
    return argument.kind == type && !argument.varying;
  };
  if (!std::ranges::equal(arguments, parameters, fits))
    throw std::logic_error("a kernel calls the runtime with an argument of the wrong type");
  std::vector<IrValue> all{frame};
  all.insert(all.end(), arguments);
  const auto offset = slot - reinterpret_cast<const char*>(&layout_);
  return ir.call(result, ir.load_fixed(IrType::pointer, field(offset)), all);
}

void Emitter::bind(const Range& range, const IrValue& member, const Code& code) {
  const LoopNest outer = std::exchange(scope, scope.with(range));
  const IrValue before = std::exchange(binders_[range.binder], member);
  code();
  binders_[range.binder] = before;
  scope = outer;
}

void Emitter::where(const IrValue& condition, const Code& code) {
  if (!condition.varying) return ir.when(condition, code);
  const IrValue outer = std::exchange(mask, ir.both(mask, condition));
  ir.when(ir.any(mask), code);
  mask = outer;
}

void Emitter::assign(const IrVariable& cell, const IrValue& value) {
  ir.set(cell, cell.varying ? ir.select(mask, value, ir.get(cell)) : value);
}

IrValue Emitter::lowest_lane(const IrValue& lanes) {
  return ir.intrinsic("cttz", {lanes, bit(true)});
}

IrValue Emitter::by_lane(
    std::span<const IrValue> arguments,
    const std::function<IrValue(std::span<const IrValue>, const IrValue&)>& code) {
  if (std::ranges::none_of(arguments, &IrValue::varying)) {
    return code(arguments, in_lanes ? lowest_lane(ir.packed(mask)) : word(0));
  }
  const int64_t vector = 8 * int64_t{ir.width()};
  const IrValue places = ir.buffer(vector * (std::ssize(arguments) + 1));
  for (int64_t i = 0; i <= std::ssize(arguments); ++i) {
    ir.store(ir.widen(i == 0 ? real(0) : arguments[i - 1]), ir.offset(places, vector * i));
  }
  const IrVariable lanes = ir.cell(ir.packed(mask));
  ir.loop([&] { return ir.compare("ne", ir.get(lanes), word(0)); },
          [&] {
            const IrValue left = ir.get(lanes);
            const IrValue lane = lowest_lane(left);
            const IrValue own = ir.element(places, lane, 8);
            std::vector<IrValue> scalars;
            for (int64_t i = 1; i <= std::ssize(arguments); ++i) {
              scalars.push_back(ir.load(IrType::real, ir.offset(own, vector * i)));
            }
            ir.store(code(scalars, lane), own);
            ir.set(lanes, ir.both(left, ir.subtract(left, word(1))));
          });
  return ir.load(IrType::real, places, true);
}

IrValue Emitter::in_memory(std::span<const IrValue> numbers) {
  if (numbers.empty()) return zero(IrType::pointer);
  const IrValue place = ir.buffer(8 * std::ssize(numbers) * (numbers[0].varying ? ir.width() : 1));
  for (int64_t i = 0; i < std::ssize(numbers); ++i) ir.store(numbers[i], ir.offset(place, 8 * i));
  return place;
}

void Emitter::each_member(const Range& range, const std::function<void(const IrValue&)>& body) {
  // So that budgets know of the work, and a time limit can stop it.
  constexpr int64_t members_in_a_step = 24;
  if (range.count >= 8 * members_in_a_step)
    service(&Frame::spend, word(range.count / members_in_a_step));
  const IrValue first = value(range.first);
  ir.repeat(range.count,
            [&](const IrValue& i) { bind(range, ir.add(first, i), [&] { body(i); }); });
}

void Emitter::lose(int cause, const IrValue& amount) {
  const IrValue amounts = in_memory({{in_lanes ? ir.widen(amount) : amount}});
  service(&Frame::lose, word(cause), ir.packed(mask), amounts);
}

void Emitter::run(const Body& body) {
  for (const model::Statement& statement : body) {
    if (const auto* set = std::get_if<model::Assign>(&statement.action)) {
      const IrValue member = value(set->member);
      const IrValue assigned = value(set->value);
      if (const int cycle = plan.slots[set->variable].cycle; cycle >= 0) drop(cycle, member);
      write(set->variable, member, assigned);
    } else if (const auto* let = std::get_if<model::Let>(&statement.action)) {
      const IrValue held = value(let->value);
      locals[let->local] = in_lanes ? ir.widen(held) : held;
    } else if (const auto* branch = std::get_if<model::If>(&statement.action)) {
      const IrValue condition = value(branch->condition);
      if (!branch->then_body.empty()) where(condition, [&] { run(branch->then_body); });
      if (!branch->else_body.empty()) where(ir.inverse(condition), [&] { run(branch->else_body); });
    } else if (const auto* loop = std::get_if<model::ForEach>(&statement.action)) {
      for_each(*loop);
    } else if (const auto* dropped = std::get_if<model::Drop>(&statement.action)) {
      drop(dropped->event, value(dropped->member));
    } else {
      const auto& loss = std::get<model::Lose>(statement.action);
      lose(loss.cause, value(loss.amount));
    }
  }
}

}  // namespace nines::kernel
