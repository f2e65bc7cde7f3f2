// A kernel that runs a mission in each vector lane. A flag of all members is one word, so a guard
// or a count is a few instructions however many members it has.
#pragma once

#include "compiler/kernel/emit/emitter.h"

namespace nines::kernel {

class LaneEmitter final : public Emitter {
 public:
  using Emitter::Emitter;
  std::string emit();

 private:
  // The soonest clock of each lane.
  struct Soonest {
    Cell time;
    Cell clock;
    Cell tied;
  };

  // lane_state.cpp
  Value read(int slot, const Value& member) override;
  void write(int slot, const Value& member, const Value& value) override;
  Value progress(int clock, const Value& member) override;
  void drop(int clock, const Value& member) override;
  Value chance(int site, const Value& probability) override;
  void for_each(const model::ForEach& loop) override;
  void for_each_chosen(const model::ForEach& loop, std::span<const Value> firsts,
                       std::span<const Value> passing);
  Value reduce(const Expr& reduction) override;
  bool is_quick_reduction(const model::Node& reduction) const override;

  Value lanes(Kind kind, simulate::Offset offset) { return ir.load(kind, at(offset), true); }
  void put(simulate::Offset offset, const Value& value);  // in the lanes of the mask
  Value array_read(simulate::Offset offset, const Value& member);
  void array_write(simulate::Offset offset, const Value& member, const Value& value);
  Value bit_at(const Value& place);
  Value has_bit(const Value& bits, const Value& place);
  Value is_set(const Value& bits) { return ir.compare("ne", bits, word(0)); }
  // Bit i is whether the condition holds for the range's member i. Only bits of `asked` are set.
  Value bits(const Expr& condition, const Range& range, const Value& first, const Value& asked);
  Value bits(const Expr& condition, const Range& range, const Value& first);
  Value bits_one_by_one(const Expr& condition, const Range& range, const Value& first,
                        const Value& asked);
  void each_bit(const Value& bits, const Range& range, const Value& first,
                const std::function<void(const Value&)>& body);
  void catch_up(int clock, const Value& members);

  Value cursor(int law);
  void make_ready(int law, int64_t draws);
  // The next values from memory, dealt out to the lanes of `to`.
  Value deal(const Value& source, const Value& to);
  std::string deal_vector(const Value& source, const Value& lanes);
  Value lane_count(const Value& lanes);
  Value draw(int law);

  // lane_steps.cpp
  void begin_missions();
  void check_rules();
  void update_clock(int id);
  void start_from_one_stream(int id, const Value& starting);
  void start_by_member(int id, const Value& starting);
  void start(const simulate::Clock& clock, const Value& place, const Value& delay,
             const Value& snaps);
  void apply_speed(int id, const Value& running);
  Value snapped(const Value& time, const Value& snaps);
  Value may_tie(const simulate::Clock& clock);
  Soonest find_soonest();
  void find_ties(const Soonest& soonest);
  void find_immediates(const Soonest& soonest);
  bool has_equals(int id) const;
  void fire(int id, const Value& place);
  Value step();
};

}  // namespace nines::kernel
