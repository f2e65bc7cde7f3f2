// A kernel that takes one step of one mission. Each slot has a setter, which updates what is kept
// from it and notes the guards and rules that must be looked at again.
#pragma once

#include "compiler/kernel/emit/emitter.h"

namespace nines::kernel {

class QueueEmitter final : public Emitter {
 public:
  using Emitter::Emitter;
  std::string emit();

 private:
  using Visitor = std::function<void(const Value&)>;

  // queue_state.cpp
  Value read(int slot, const Value& member) override;
  void write(int slot, const Value& member, const Value& value) override;
  Value progress(int clock, const Value& member) override;
  void drop(int clock, const Value& member) override;
  Value chance(int site, const Value& probability) override;
  void for_each(const model::ForEach& loop) override;
  void each_member(const Range& range, const Visitor& body) override;

  Value stored(int slot, const Value& member);
  void store(int slot, const Value& member, const Value& value);
  void define_setter(int slot);
  void enrol(const simulate::Roster& roster, const Value& member, const Value& belongs);
  Value load_half(const Value& pointer);
  void define_refresher(int slot);
  void notify(const Dependent& dependent, const Value& member, const Value& change);
  void each_reader(const Reach& reach, const Value& member, int64_t readers, const Visitor& body);
  // Gives places in the range.
  void each_listed(const Shortlist& shortlist, const Range& range, const Visitor& body);
  Value is_running(int clock, const Value& place);
  // Its parameters come after the frame.
  void define(const std::string& name, std::initializer_list<Value> parameters, const Code& body);
  void call(const std::string& name, std::initializer_list<Value> arguments);

  // queue_steps.cpp
  void initialise();
  void initialise_slot(int slot);
  void append(const Value& count, const Value& list, const Value& listed, const Value& place);
  void define_append();
  void note(const simulate::Agenda& agenda, const Value& place, bool among_many = false);
  void work_through(const simulate::Agenda& agenda, const Range& members, const Visitor& body);
  void settle_rule(int id);
  void settle_clock(int id);
  void start(int id, const Value& place);
  void stop(int id, const Value& place);
  void fire(int id, const Value& place);
};

}  // namespace nines::kernel
