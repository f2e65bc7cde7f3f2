#include "compiler/model/model.h"

#include <fmt/format.h>

#include <cmath>

#include "compiler/model/names.h"

namespace nines::model {
namespace {

std::string dotted(const std::string& owner, const std::string& name) {
  return owner.empty() ? name : owner + "." + name;
}

// Calls back with the statement's own expressions, null ones too, and with the bodies it holds.
template <typename S, typename OnExpr, typename OnBody>
void for_each_piece(S& statement, const OnExpr& on_expr, const OnBody& on_body) {
  auto* action = &statement.action;
  if (auto* assign = std::get_if<Assign>(action)) {
    on_expr(assign->member);
    on_expr(assign->value);
  } else if (auto* let = std::get_if<Let>(action)) {
    on_expr(let->value);
  } else if (auto* branch = std::get_if<If>(action)) {
    on_expr(branch->condition);
    on_body(branch->then_body);
    on_body(branch->else_body);
  } else if (auto* loop = std::get_if<ForEach>(action)) {
    for (auto& arm : loop->arms) {
      on_expr(arm.range.first);
      on_expr(arm.filter);
      on_expr(arm.key);
      on_body(arm.body);
    }
    on_expr(loop->take);
  } else if (auto* drop = std::get_if<Drop>(action)) {
    on_expr(drop->member);
  } else if (auto* lose = std::get_if<Lose>(action)) {
    on_expr(lose->amount);
  }
}

void change_exprs(Body& body, const std::function<Expr(const Expr&)>& change) {
  for (Statement& statement : body) {
    for_each_piece(
        statement, [&](Expr& e) { e = e ? change(e) : e; },
        [&](Body& inner) { change_exprs(inner, change); });
  }
}

std::string unit_power(const char* unit, int power) {
  return power == 1 ? unit : fmt::format("{}^{}", unit, power);
}

}  // namespace

std::string population_path(const Model& model, int population) {
  if (population <= 0) return "";
  const Population& p = model.populations[population];
  return dotted(population_path(model, p.parent), p.name);
}

std::string quantity_text(double value, Dimension dimension) {
  if (std::isnan(value)) return "undefined";
  std::string text = fmt::format("{:.15g}", value);
  const char* joint = " ";
  for (auto [unit, power] : {std::pair{"B", dimension.data}, std::pair{"h", dimension.time}}) {
    if (power <= 0) continue;
    text += (power == 1 ? joint : " * ") + unit_power(unit, power);
    joint = " * ";
  }
  if (dimension.data < 0) text += " / " + unit_power("B", -dimension.data);
  if (dimension.time < 0) text += " / " + unit_power("h", -dimension.time);
  return text;
}

std::string member_name(const Model& model, int population, int64_t member) {
  if (population <= 0) return "";
  const Population& p = model.populations[population];
  int64_t per_parent = std::max<int64_t>(p.per_parent, 1);
  std::string name = dotted(member_name(model, p.parent, member / per_parent), p.name);
  return p.is_array ? fmt::format("{}[{}]", name, p.first_slot + member % per_parent) : name;
}

std::string variable_name(const Model& model, int variable, int64_t member) {
  const Variable& v = model.variables[variable];
  return dotted(member_name(model, v.population, member), v.name);
}

std::string value_text(const Variable& variable, double value) {
  if (variable.type == Type::boolean) return value != 0 ? "true" : "false";
  if (value >= 0 && value < static_cast<double>(variable.labels.size())) {
    return variable.labels[static_cast<size_t>(value)];
  }
  return quantity_text(value, variable.dimension);
}

std::string event_name(const Model& model, int event, int64_t member) {
  const Event& e = model.events[event];
  int population = e.members.population;
  if (population == 0 || (population < 0 && e.members.count == 1)) return e.name;
  if (population < 0) return fmt::format("{}[{}]", e.name, member);
  std::string owner = population_path(model, population) + ".";
  std::string device = member_name(model, population, member);
  if (e.name.starts_with(owner)) return dotted(device, e.name.substr(owner.size()));
  return fmt::format("{}[{}]", e.name, device);
}

void visit(const Body& body, const std::function<void(const Statement&)>& visitor) {
  for (const Statement& statement : body) {
    visitor(statement);
    for_each_piece(
        statement, [](const Expr&) {}, [&](const Body& inner) { visit(inner, visitor); });
  }
}

void for_each_expr(const Body& body, const std::function<void(const Expr&)>& visitor) {
  for (const Statement& statement : body) {
    for_each_piece(
        statement,
        [&](const Expr& e) {
          if (e) visitor(e);
        },
        [&](const Body& inner) { for_each_expr(inner, visitor); });
  }
}

Body map_exprs(const Body& body, const std::function<Expr(const Expr&)>& change) {
  Body result = body;
  change_exprs(result, change);
  return result;
}

}  // namespace nines::model
