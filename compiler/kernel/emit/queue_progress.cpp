// How a queue kernel reads the progress of clocks, one by one and summed.
#include "compiler/kernel/emit/queue_emitter.h"
#include "compiler/kernel/plan/tools.h"

namespace nines::kernel {
namespace {

constexpr int64_t few_enough_to_add = 3;

}  // namespace

IrValue QueueEmitter::progress(int id, const IrValue& member) {
  if (mean_progress_) return *mean_progress_;
  const IrValue place = ir.subtract(member, word(program.clocks[id].first));
  const IrVariable result = ir.cell(real(0));
  ir.when(ir.compare("below", place, word(program.clocks[id].count)),
          [&] { ir.set(result, service(&Frame::progress, word(id), place)); });
  return ir.get(result);
}

// The sum of a + b × progress is the number of members, times that of their mean progress.
IrValue QueueEmitter::reduce(const Expr& reduction) {
  const auto found = plan.progress_sums.find(reduction->id);
  if (found == plan.progress_sums.end()) return Emitter::reduce(reduction);
  const ProgressSum& sum = found->second;
  const Range range = range_of(reduction);
  const simulate::Roster& roster = program.rosters[plan.shortlists.at(range.binder).roster];
  const IrVariable members = ir.cell(real(0));
  const IrVariable total = ir.cell(real(0));
  const auto add_each = [&] {
    each_member(range, [&](const IrValue& i) {
      where(value(reduction->operands[1]), [&] {
        ir.set(members, ir.add(ir.get(members), real(1)));
        const IrValue own = progress(sum.clock, i);
        ir.set(total, ir.add(ir.get(total), own));
      });
    });
  };
  const IrValue listed = ir.load(IrType::word, at(roster.count));
  const IrValue are_many = ir.compare("lt", word(few_enough_to_add), listed);
  const IrValue watching = ir.load(IrType::word, field(offsetof(Frame, watching)));
  const IrValue is_plain = ir.compare("eq", watching, word(0));
  ir.when(
      ir.both(are_many, is_plain), [&] { take_kept_progress(sum, roster, members, total); },
      add_each);

  const IrVariable result = ir.cell(real(0));
  const IrValue count = ir.get(members);
  ir.when(ir.compare("lt", real(0), count), [&] {
    // Rounding must not take it past either end.
    const IrValue mean = ir.binary("fdiv", ir.get(total), count);
    const IrValue capped = ir.select(ir.compare("lt", mean, real(1)), mean, real(1));
    mean_progress_ = ir.select(ir.compare("lt", real(0), capped), capped, real(0));
    bind(range, word(0),
         [&] { ir.set(result, ir.multiply(count, value(reduction->operands[2]))); });
    mean_progress_.reset();
  });
  return ir.get(result);
}

void QueueEmitter::take_kept_progress(const ProgressSum& sum, const simulate::Roster& roster,
                                      const IrVariable& members, const IrVariable& total) {
  const simulate::Clock& clock = program.clocks[sum.clock];
  ir.set(members, ir.to_real(ir.load(IrType::word, at(roster.count))));
  ir.set(total, service(&Frame::total_progress, word(sum.clock)));
  const auto take_away = [&](const IrValue& member) {
    const IrValue own = progress(sum.clock, member);
    ir.set(total, ir.subtract(ir.get(total), own));
  };
  // A clock whose guard has failed in this step still runs, but it is on the worklist.
  const auto check = [&](const IrValue& member) {
    ir.when(ir.inverse(stored(roster.slot, member)), [&] { take_away(member); });
  };
  const IrValue head = ir.load(IrType::word, at(clock.worklist.head));
  ir.when(ir.compare("ne", head, word(0)), [&] { check(ir.subtract(head, word(1))); });
  ir.count(word(0), ir.load(IrType::word, at(clock.worklist.count)),
           [&](const IrValue& i) { check(load_half(ir.element(at(clock.worklist.list), i, 4))); });
  if (!sum.left_out) return;
  const IrValue other = value(sum.left_out);
  ir.when(ir.compare("below", other, word(clock.count)), [&] {
    ir.when(stored(roster.slot, other), [&] {
      ir.set(members, ir.subtract(ir.get(members), real(1)));
      take_away(other);
    });
  });
}

}  // namespace nines::kernel
