// Runs the bodies of a Model's events one at a time, with no clocks, to see what they do.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "compiler/elaborate/elaborate.h"

namespace nines::test {

using Strings = std::vector<std::string>;

class Machine {
 public:
  explicit Machine(const std::string& source, const LoadOptions& options = {});

  // By its name: `disks[2].fail`.
  void fire(const std::string& event);
  bool enabled(const std::string& event);
  // The speed of an `after`, or the rate.
  double speed(const std::string& event);
  double mean_delay(const std::string& event);
  int loss_conditions();  // that hold

  double operator[](const std::string& variable) const;
  Strings changed() const;  // the variables that differ from their first values, as `name = value`
  Strings events() const;

  model::Model model;
  double now = 0;
  std::deque<bool> draws;  // what `chance` gives next; it is an error to run out
  Strings dropped;         // by the last event, sorted
  Strings lost;
  std::map<std::string, double> progress;

 private:
  const model::Event& select(const std::string& event);
  double value(const model::Expr& e);
  double reduction(const model::Node& node);
  model::Expr with_values(const model::Expr& e);
  void run(const model::Body& body);
  void loop(const model::ForEach& each);

  std::vector<std::vector<double>> first_;
  std::vector<std::vector<double>> state_;
  std::map<int, int64_t> binders_;
  std::map<int, double> locals_;
};

// The value of a constant expression, in hours and bytes.
double constant(const std::string& expression, const std::string& declarations = "");
std::vector<double> constants(const std::string& expression, const std::string& declarations = "");

}  // namespace nines::test
