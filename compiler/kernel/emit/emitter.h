// Expressions and statements, for a kernel of either shape and any width. Code runs under a mask of
// lanes; a queue kernel is the case in which no value varies.
#pragma once

#include <cstddef>
#include <map>
#include <utility>

#include "compiler/kernel/emit/ir.h"
#include "compiler/kernel/plan/scope.h"
#include "runtime/simulate/machine/frame.h"

namespace nines::kernel {

using simulate::Frame;

class Emitter {
 public:
  explicit Emitter(Plan& plan);
  virtual ~Emitter() = default;

 protected:
  using Code = Ir::Code;

  // A member here is an index as the model has it.
  virtual Value read(int slot, const Value& member) = 0;
  virtual void write(int slot, const Value& member, const Value& value) = 0;
  virtual Value progress(int clock, const Value& member) = 0;
  virtual void drop(int clock, const Value& member) = 0;
  virtual Value chance(int site, const Value& probability) = 0;
  virtual void for_each(const model::ForEach& loop) = 0;
  virtual Value reduce(const Expr& reduction);
  virtual bool is_quick_reduction(const model::Node& /*reduction*/) const { return false; }
  // Binds each member in turn that may matter, and gives its place in the range.
  virtual void each_member(const Range& range, const std::function<void(const Value&)>& body);

  Value value(const Expr& e);
  void run(const Body& body);
  void lose(int cause, const Value& amount);
  // Whether it may be worked out whether or not it is needed.
  bool is_harmless(const Expr& e) const;
  bool is_varying(const Expr& e) const;

  void bind(const Range& range, const Value& member, const Code& code);
  // Skips the code if no lane wants it, so the mask is never empty.
  void where(const Value& condition, const Code& code);
  void assign(const Cell& cell, const Value& value);  // in the lanes of the mask
  // For each lane of the mask in turn, or once if no argument varies.
  Value by_lane(std::span<const Value> arguments,
                const std::function<Value(std::span<const Value>, const Value& lane)>& code);
  Value in_memory(std::span<const Value> numbers);

  Value input(double number);
  Value table(const std::shared_ptr<const std::vector<double>>& table);
  Value at(simulate::Offset offset) { return ir.offset(state, offset); }
  Value field(size_t offset) { return ir.offset(frame, static_cast<int64_t>(offset)); }
  Value service(size_t offset, std::initializer_list<Value> arguments, Kind result = Kind::none);
  void load_frame();

  Plan& plan;
  simulate::Program& program;
  const bool in_lanes;
  Ir ir;
  const Value frame{"%frame", Kind::pointer};
  Value state;
  Value inputs;
  Value mask = bit(true);
  Scope scope;
  std::map<int, Value> locals;

 private:
  Value constant(const Expr& e);
  Value lazy(const Expr& e);
  Value arithmetic(const Expr& e);
  Value mathematics(const Expr& e);
  Value look_up(const Expr& e);
  Value check(const Expr& e);
  Value foreign(const Expr& e);
  Value blank(const Expr& e);
  Value lowest_lane(const Value& lanes);

  std::map<int, Value> binders_;
  std::map<const void*, int64_t> tables_;
};

std::string emit_lanes(Plan& plan);
std::string emit_queue(Plan& plan);

}  // namespace nines::kernel
