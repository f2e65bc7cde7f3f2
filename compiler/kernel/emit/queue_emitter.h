// A kernel that takes one step of one mission. Each slot has a setter, which updates what is kept
// from it and notes the guards and rules that must be looked at again.
#pragma once

#include "compiler/kernel/emit/emitter.h"

namespace nines::kernel {

class QueueEmitter final : public Emitter {
 public:
  using Emitter::Emitter;
  EmittedKernel emit();

 private:
  using Visitor = std::function<void(const IrValue&)>;

  // queue_state.cpp
  IrValue read(int slot, const IrValue& member) override;
  void write(int slot, const IrValue& member, const IrValue& value) override;
  void drop(int clock, const IrValue& member) override;
  IrValue chance(int site, const IrValue& probability) override;
  void each_member(const Range& range, const Visitor& body) override;

  IrValue stored(int slot, const IrValue& member);
  void store(int slot, const IrValue& member, const IrValue& value);
  void define_setter(int slot);
  void enrol(const simulate::Roster& roster, const IrValue& member, const IrValue& belongs);
  IrValue load_half(const IrValue& pointer);
  void define_refresher(int slot);
  void notify(const Dependent& dependent, const IrValue& member, const IrValue& change);
  void each_reader(const Reach& reach, const IrValue& member, int64_t readers, const Visitor& body);
  // Gives places in the range.
  void each_listed(const Shortlist& shortlist, const Range& range, const Visitor& body);
  IrValue is_running(int clock, const IrValue& place);
  // Its parameters come after the frame.
  void define(const std::string& name, std::initializer_list<IrValue> parameters, const Code& body);
  void call(const std::string& name, std::initializer_list<IrValue> arguments);

  // queue_loops.cpp. These two fill a list of simulate::Candidate, and give its length.
  IrValue list_candidates(const model::ForEach& loop, std::span<const int64_t> starts,
                          const IrValue& list, bool is_random);
  IrValue draw_candidates(const model::ForEach& loop, std::span<const int64_t> starts,
                          const IrValue& list, const IrValue& is_watched);
  void for_each(const model::ForEach& loop) override;

  // queue_progress.cpp
  IrValue progress(int clock, const IrValue& member) override;
  IrValue reduce(const Expr& reduction) override;
  void take_kept_progress(const ProgressSum& sum, const simulate::Roster& roster,
                          const IrVariable& members, const IrVariable& total);
  std::optional<IrValue> mean_progress_;  // which stands for every member's

  // queue_steps.cpp
  void initialise();
  void initialise_slot(int slot);
  void append(const IrValue& count, const IrValue& list, const IrValue& listed,
              const IrValue& place);
  void define_append();
  void note(const simulate::Worklist& worklist, const IrValue& place, bool among_many = false);
  void work_through(const simulate::Worklist& worklist, const Range& members, const Visitor& body);
  void settle_rule(int id);
  void settle_clock(int id);
  void start(int id, const IrValue& place);
  void stop(int id, const IrValue& place);
  void fire(int id, const IrValue& place);
};

}  // namespace nines::kernel
