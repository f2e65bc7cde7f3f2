// A lane kernel's loop. Each turn begins missions in the lanes that are free, checks the loss
// rules, starts and drops clocks, finds each lane's soonest, and fires it.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "compiler/kernel/emit/emit.h"
#include "compiler/kernel/emit/lane_emitter.h"
#include "compiler/kernel/plan/tools.h"
#include "runtime/distributions/instant.h"

namespace nines::kernel {
namespace {

using simulate::ClockTiming;
using simulate::lane_members;

constexpr int64_t few_members = 2;

bool is_timed(const simulate::Clock& clock) {
  return clock.count > 0 && (clock.timing == ClockTiming::delay || clock.is_tick());
}

}  // namespace

EmittedKernel emit_lanes(const Plan& plan) { return LaneEmitter(plan).emit(); }

EmittedKernel LaneEmitter::emit() {
  const std::array parameters = {frame, IrValue{"%unused1", IrType::word},
                                 IrValue{"%unused2", IrType::word}};
  ir.declare("@counting = private constant " + ir.typed(ir.lane_numbers()));
  ir.define(entry_name, Linkage::exported, parameters, [&] {
    load_frame();
    const IrValue missions = ir.load(IrType::word, field(offsetof(Frame, missions)));
    const IrVariable begun = ir.cell(word(0));
    const IrVariable free = ir.cell(ir.widen(bit(true)));
    const auto is_busy = [&] {
      return ir.compare("lt", lanes(IrType::word, program.mission), missions);
    };
    const auto refill = [&] {
      mask = ir.widen(bit(true));
      if (!plan.refills_lanes) {
        where(ir.get(free), [&] { put(program.mission, missions); });
        ir.set(free, ir.inverse(ir.any(is_busy())));
      }
      where(ir.get(free), [&] {
        const IrValue turns =
            ir.cast("bitcast", deal({"@counting", IrType::pointer}, mask), IrType::word);
        put(program.mission, ir.add(turns, ir.get(begun)));
        ir.set(begun, ir.add(ir.get(begun), lane_count(mask)));
        where(is_busy(), [&] { begin_missions(); });
      });
      mask = is_busy();
      return ir.any(mask);
    };
    ir.loop(refill, [&] { ir.set(free, step()); });
  });
  return finished();
}

void LaneEmitter::begin_missions() {
  put(program.now, real(0));
  put(program.limit, ir.load(IrType::real, field(offsetof(Frame, horizon))));
  for (size_t id = 0; id < plan.slots.size(); ++id) {
    const simulate::Slot& slot = program.slots[id];
    const Range members{plan.slots[id].binder, model::index(0), slot.size};
    const Expr& formula = plan.slots[id].formula;
    if (slot.is_boolean) {
      put(slot.at, formula ? bits(formula, members, word(0)) : word(0));
    } else {
      each_member(members, [&](const IrValue& i) {
        array_write(slot.at, i, formula ? value(formula) : real(0));
      });
    }
  }
  for (size_t id = 0; id < plan.clocks.size(); ++id) {
    const simulate::Clock& clock = program.clocks[id];
    const ClockPlan& code = plan.clocks[id];
    put(clock.running,
        clock.is_tick() ? bits(model::boolean(true), code.members, word(0)) : word(0));
    if (!clock.is_tick()) continue;
    each_member(code.members, [&](const IrValue& i) {
      array_write(clock.due, i, snapped(value(code.period), bit(true)));
    });
  }
}

// Gives the lanes whose missions have ended.
IrValue LaneEmitter::step() {
  check_rules();
  for (int id = 0; id < std::ssize(plan.clocks); ++id) update_clock(id);

  const Soonest soonest = find_soonest();
  const IrValue time = ir.get(soonest.time);
  const IrValue firing = ir.both(mask, ir.compare("le", time, lanes(IrType::real, program.limit)));
  const IrValue ended = ir.without(mask, firing);
  ir.store(time, at(program.next_time));
  ir.store(ir.get(soonest.clock), at(program.next_clock));
  where(ir.both(firing, ir.get(soonest.tied)),
        [&] { service(&Frame::break_ties, ir.packed(mask)); });

  const IrValue steps = field(offsetof(Frame, steps));
  ir.store(ir.add(ir.load(IrType::word, steps), word(ir.width())), steps);
  const IrValue countdown = field(offsetof(Frame, steps_to_poll));
  const IrValue left = ir.subtract(ir.load(IrType::word, countdown), word(1));
  ir.store(left, countdown);
  ir.seldom(ir.compare("eq", left, word(0)), [&] { service(&Frame::poll); });

  locals[plan.until] = time;
  run(plan.elapse);
  if (!program.observers.empty()) where(ended, [&] { service(&Frame::finish, ir.packed(mask)); });

  mask = firing;
  put(program.now, time);
  const IrValue next = lanes(IrType::word, program.next_clock);
  for (int id = 0; id < std::ssize(plan.clocks); ++id) {
    const simulate::Clock& clock = program.clocks[id];
    if (clock.count == 0 || clock.timing == ClockTiming::cycle) continue;
    const IrValue place = ir.subtract(next, word(id * lane_members));
    where(ir.compare("below", place, word(lane_members)),
          [&] { fire(id, clock.count == 1 ? word(0) : place); });
  }
  return ended;
}

void LaneEmitter::check_rules() {
  for (size_t id = 0; id < plan.rules.size(); ++id) {
    const model::LossRule& rule = plan.rules[id];
    const simulate::Offset held = program.slots[program.rules[id].held].at;
    const IrValue first = value(rule.members.first);
    const IrValue holding = bits(rule.condition, rule.members, first);
    const IrValue turned = ir.without(holding, lanes(IrType::word, held));
    ir.store(holding, at(held));
    each_bit(turned, rule.members, first,
             [&](const IrValue&) { lose(rule.cause, value(rule.amount)); });
  }
}

void LaneEmitter::update_clock(int id) {
  const simulate::Clock& clock = program.clocks[id];
  const ClockPlan& code = plan.clocks[id];
  if (clock.count == 0 || clock.is_tick()) return;
  const IrValue wanted = bits(code.guard, code.members, word(clock.first));
  const IrValue running = lanes(IrType::word, clock.running);
  const IrValue starting = ir.without(wanted, running);
  if (clock.timing == ClockTiming::cycle) {
    const IrValue closing = ir.without(running, wanted);
    where(is_set(closing), [&] { catch_up(id, closing); });
    put(clock.undrawn, ir.either(lanes(IrType::word, clock.undrawn), starting));
  }
  ir.store(wanted, at(clock.running));
  if (clock.timing == ClockTiming::immediate) return;
  where(is_set(starting), [&] {
    if (clock.timing == ClockTiming::cycle) {
      const IrValue now = lanes(IrType::real, program.now);
      each_place(starting, clock.count, [&](const IrValue& i, const IrValue& starts) {
        const IrValue outer = std::exchange(mask, starts);
        array_write(clock.due, i, now);
        mask = outer;
      });
    } else if (clock.laws.size() == 1 && code.numbers[0].empty()) {
      start_from_one_stream(id, starting);
    } else {
      start_by_member(id, starting);
    }
  });
  if (clock.has_speed()) where(is_set(wanted), [&] { apply_speed(id, wanted); });
}

// The common case, with no branch for a member.
void LaneEmitter::start_from_one_stream(int id, const IrValue& starting) {
  const simulate::Clock& clock = program.clocks[id];
  make_ready(clock.laws[0], clock.count);
  const IrValue place = cursor(clock.laws[0]);
  const IrVariable next = ir.cell(ir.load(IrType::pointer, place));
  const IrValue snaps = may_tie(clock);
  const IrValue now = lanes(IrType::real, program.now);
  const auto take = [&](const IrValue& lanes) {
    const IrValue source = ir.get(next);
    ir.set(next, ir.element(source, lane_count(lanes), 8));
    const IrValue delay = deal(source, lanes);
    return Wait{delay, snapped(ir.add(now, delay), snaps)};
  };
  const auto start_each = [&](const IrValue& bits, const std::optional<Wait>& wait) {
    each_place(bits, clock.count, [&](const IrValue& i, const IrValue& starts) {
      const IrValue outer = std::exchange(mask, starts);
      start(clock, i, wait ? *wait : take(starts));
      mask = outer;
    });
  };
  if (clock.count <= few_members) {
    start_each(starting, {});
  } else {
    // Dealing is the costly part. Mostly all members start, with the mission, or else only one.
    const IrValue is_whole = ir.compare("eq", starting, word(low_bits(clock.count)));
    where(is_whole,
          [&] { ir.repeat(clock.count, [&](const IrValue& i) { start(clock, i, take(mask)); }); });
    const IrValue some = ir.without(starting, ir.select(is_whole, word(-1), word(0)));
    const IrValue has_several = is_set(ir.both(some, ir.subtract(some, word(1))));
    ir.when(
        ir.any(has_several), [&] { start_each(some, {}); },
        [&] { start_each(some, take(is_set(some))); });
  }
  ir.store(ir.get(next), place);
}

void LaneEmitter::start_by_member(int id, const IrValue& starting) {
  const simulate::Clock& clock = program.clocks[id];
  const ClockPlan& code = plan.clocks[id];
  const auto delay_from = [&](size_t choice) {
    const int law = clock.laws[choice];
    if (code.numbers[choice].empty()) return draw(law);
    std::vector<IrValue> open;
    for (const Expr& number : code.numbers[choice]) open.push_back(ir.widen(value(number)));
    return by_lane(open, [&](std::span<const IrValue> numbers, const IrValue& lane) {
      return service(&Frame::sample, word(law), in_memory(numbers), lane);
    });
  };
  each_bit(starting, code.members, word(clock.first), [&](const IrValue& i) {
    const IrValue chosen = value(code.choice);
    const IrVariable delay = ir.cell(ir.widen(real(0)));
    for (size_t choice = 0; choice < clock.laws.size(); ++choice) {
      where(ir.compare("eq", chosen, word(static_cast<int64_t>(choice))),
            [&] { assign(delay, delay_from(choice)); });
    }
    const IrValue drawn = ir.get(delay);
    const IrValue due = ir.add(lanes(IrType::real, program.now), drawn);
    start(clock, i, {drawn, snapped(due, may_tie(clock))});
  });
}

// A clock with a speed starts paused, and is set going with the others.
void LaneEmitter::start(const simulate::Clock& clock, const IrValue& place, const Wait& wait) {
  if (clock.shows_progress) array_write(clock.delay, place, wait.delay);
  if (!clock.has_speed()) return array_write(clock.due, place, wait.due);
  array_write(clock.left, place, wait.delay);
  array_write(clock.speed, place, real(0));
  array_write(clock.due, place, real(infinity));
}

void LaneEmitter::apply_speed(int id, const IrValue& running) {
  const simulate::Clock& clock = program.clocks[id];
  const ClockPlan& code = plan.clocks[id];
  const IrValue shared = code.shared_speed ? value(code.shared_speed) : real(1);
  const IrValue shared_slowness = ir.binary("fdiv", real(1), shared);
  const IrValue now = lanes(IrType::real, program.now);
  const IrValue snaps = may_tie(clock);
  const auto apply = [&](const IrValue& i, const IrValue& speed, const IrValue& slowness) {
    const IrValue before = array_read(clock.speed, i);
    const IrValue is_running = ir.both(mask, has_bit(running, i));
    const IrValue outer = std::exchange(mask, ir.both(is_running, ir.compare("ne", speed, before)));
    const IrValue moving = ir.multiply(ir.subtract(array_read(clock.due, i), now), before);
    const IrValue paused = array_read(clock.left, i);
    const IrValue left = ir.select(ir.compare("lt", real(0), before), moving, paused);
    const IrValue due = snapped(ir.add(now, ir.multiply(left, slowness)), snaps);
    array_write(clock.left, i, left);
    array_write(clock.speed, i, speed);
    array_write(clock.due, i, ir.select(ir.compare("lt", real(0), speed), due, real(infinity)));
    mask = outer;
  };
  if (!code.own_speed)
    return ir.repeat(clock.count, [&](const IrValue& i) { apply(i, shared, shared_slowness); });
  each_bit(running, code.members, word(clock.first), [&](const IrValue& i) {
    const IrValue speed = ir.multiply(shared, value(code.own_speed));
    apply(i, speed, ir.binary("fdiv", real(1), speed));
  });
}

// As snap_instant, or nothing.
IrValue LaneEmitter::snapped(const IrValue& time, const IrValue& snaps) {
  constexpr int64_t unit = int64_t{1} << instant_noise_bits;
  const IrValue half = ir.select(snaps, word(unit / 2), word(0));
  const IrValue kept = ir.select(snaps, word(-unit), word(-1));
  return ir.cast("bitcast", ir.both(ir.add(ir.cast("bitcast", time, IrType::word), half), kept),
                 IrType::real);
}

// An input, so that a fixed delay and a random one can share a kernel.
IrValue LaneEmitter::may_tie(const simulate::Clock& clock) {
  const bool ties = clock.is_tick() || std::ranges::any_of(clock.laws, [&](int law) {
                      return program.laws[law].ties;
                    });
  return ir.compare("ne", input(ties ? 1 : 0), real(0));
}

bool LaneEmitter::has_equals(int id) const {
  const simulate::Clock& clock = program.clocks[id];
  return clock.count > 1 ||
         std::ranges::count(program.clocks, clock.rank, &simulate::Clock::rank) > 1;
}

LaneEmitter::Soonest LaneEmitter::find_soonest() {
  const Soonest soonest{ir.cell(ir.widen(real(infinity))), ir.cell(ir.widen(word(0))),
                        ir.cell(ir.widen(bit(false)))};
  for (int id = 0; id < std::ssize(plan.clocks); ++id) {
    const simulate::Clock& clock = program.clocks[id];
    if (!is_timed(clock)) continue;
    const IrValue running = lanes(IrType::word, clock.running);
    each_place(running, clock.count, [&](const IrValue& i, const IrValue& is_running) {
      const IrValue due = ir.select(is_running, array_read(clock.due, i), real(infinity));
      const IrValue best = ir.get(soonest.time);
      const IrValue is_sooner = ir.compare("lt", due, best);
      ir.set(soonest.time, ir.select(is_sooner, due, best));
      const IrValue number = ir.add(i, word(id * lane_members));
      ir.set(soonest.clock, ir.select(is_sooner, number, ir.get(soonest.clock)));
    });
  }
  find_ties(soonest);
  find_immediates(soonest);
  return soonest;
}

void LaneEmitter::find_ties(const Soonest& soonest) {
  const IrVariable seen = ir.cell(ir.widen(bit(false)));
  for (int id = 0; id < std::ssize(plan.clocks); ++id) {
    const simulate::Clock& clock = program.clocks[id];
    if (!is_timed(clock) || !has_equals(id)) continue;
    ir.when(may_tie(clock), [&] {
      const IrValue running = lanes(IrType::word, clock.running);
      each_place(running, clock.count, [&](const IrValue& i, const IrValue& is_running) {
        const IrValue due = array_read(clock.due, i);
        const IrValue is_equal = ir.compare("eq", due, ir.get(soonest.time));
        const IrValue is_due = ir.both(is_equal, is_running);
        const IrValue is_second = ir.both(is_due, ir.get(seen));
        ir.set(soonest.tied, ir.either(ir.get(soonest.tied), is_second));
        ir.set(seen, ir.either(ir.get(seen), is_due));
      });
    });
  }
}

void LaneEmitter::find_immediates(const Soonest& soonest) {
  for (int id = static_cast<int>(plan.clocks.size()) - 1; id >= 0; --id) {
    const simulate::Clock& clock = program.clocks[id];
    if (clock.timing != ClockTiming::immediate || clock.count == 0) continue;
    const IrValue waiting = lanes(IrType::word, clock.running);
    const bool shares_rank =
        std::ranges::count(program.clocks, clock.rank, &simulate::Clock::rank) > 1;
    where(is_set(waiting), [&] {
      assign(soonest.time, lanes(IrType::real, program.now));
      assign(soonest.clock,
             ir.add(ir.intrinsic("cttz", {waiting, bit(false)}), word(id * lane_members)));
      assign(soonest.tied,
             shares_rank ? bit(true) : is_set(ir.both(waiting, ir.subtract(waiting, word(1)))));
    });
  }
}

void LaneEmitter::fire(int id, const IrValue& place) {
  const simulate::Clock& clock = program.clocks[id];
  const ClockPlan& code = plan.clocks[id];
  const IrValue member = ir.add(place, word(clock.first));
  bind(code.members, member, [&] {
    run(code.body);
    if (clock.timing == ClockTiming::at) return array_write(clock.due, place, real(infinity));
    if (clock.timing != ClockTiming::every) return drop(id, member);
    const IrValue period = value(code.period);
    const IrValue turns =
        ir.intrinsic("round", {ir.binary("fdiv", lanes(IrType::real, program.now), period)});
    array_write(clock.due, place, snapped(ir.multiply(ir.add(turns, real(1)), period), bit(true)));
  });
}

}  // namespace nines::kernel
