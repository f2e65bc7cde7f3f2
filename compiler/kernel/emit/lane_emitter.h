// A kernel that runs a mission in each vector lane. A flag of all members is one word, so a guard
// or a count is a few instructions however many members it has.
#pragma once

#include "compiler/kernel/emit/emitter.h"

namespace nines::kernel {

class LaneEmitter final : public Emitter {
 public:
  using Emitter::Emitter;
  EmittedKernel emit();

 private:
  // The soonest clock of each lane.
  struct Soonest {
    IrVariable time;
    IrVariable clock;
    IrVariable tied;
  };

  struct Wait {
    IrValue delay;
    IrValue due;  // if it runs at full speed
  };

  // lane_state.cpp
  IrValue read(int slot, const IrValue& member) override;
  void write(int slot, const IrValue& member, const IrValue& value) override;
  IrValue progress(int clock, const IrValue& member) override;
  void drop(int clock, const IrValue& member) override;
  IrValue chance(int site, const IrValue& probability) override;
  void for_each(const model::ForEach& loop) override;
  void for_each_chosen(const model::ForEach& loop, std::span<const IrValue> firsts,
                       std::span<const IrValue> passing);
  IrValue reduce(const Expr& reduction) override;
  bool is_quick_reduction(const model::Node& reduction) const override;

  IrValue lanes(IrType kind, simulate::Offset offset) { return ir.load(kind, at(offset), true); }
  void put(simulate::Offset offset, const IrValue& value);  // in the lanes of the mask
  IrValue array_read(simulate::Offset offset, const IrValue& member);
  void array_write(simulate::Offset offset, const IrValue& member, const IrValue& value);
  static int64_t low_bits(int64_t count) {
    return count >= 64 ? -1 : static_cast<int64_t>((uint64_t{1} << count) - 1);
  }
  IrValue bit_at(const IrValue& place);
  IrValue has_bit(const IrValue& bits, const IrValue& place);
  IrValue is_set(const IrValue& bits) { return ir.compare("ne", bits, word(0)); }
  // Bit i is whether the condition holds for the range's member i. Only bits of `asked` are set.
  IrValue bits(const Expr& condition, const Range& range, const IrValue& first,
               const IrValue& asked);
  IrValue bits(const Expr& condition, const Range& range, const IrValue& first);
  IrValue bits_one_by_one(const Expr& condition, const Range& range, const IrValue& first,
                          const IrValue& asked);
  void each_bit(const IrValue& bits, const Range& range, const IrValue& first,
                const std::function<void(const IrValue&)>& body);
  // With no branch. `body` gets every place, and the lanes that have its bit.
  void each_place(const IrValue& bits, int64_t count,
                  const std::function<void(const IrValue&, const IrValue&)>& body);
  void catch_up(int clock, const IrValue& members);

  IrValue cursor(int law);
  void make_ready(int law, int64_t draws);
  // The next values from memory, dealt out to the lanes of `to`.
  IrValue deal(const IrValue& source, const IrValue& to);
  std::string deal_vector(const IrValue& source, const IrValue& lanes);
  IrValue lane_count(const IrValue& lanes);
  IrValue draw(int law);

  // lane_steps.cpp
  void begin_missions();
  void check_rules();
  void update_clock(int id);
  void start_from_one_stream(int id, const IrValue& starting);
  void start_by_member(int id, const IrValue& starting);
  void start(const simulate::Clock& clock, const IrValue& place, const Wait& wait);
  void apply_speed(int id, const IrValue& running);
  IrValue snapped(const IrValue& time, const IrValue& snaps);
  IrValue may_tie(const simulate::Clock& clock);
  Soonest find_soonest();
  void find_ties(const Soonest& soonest);
  void find_immediates(const Soonest& soonest);
  bool has_equals(int id) const;
  void fire(int id, const IrValue& place);
  IrValue step();
};

}  // namespace nines::kernel
