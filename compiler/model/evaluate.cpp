#include "compiler/model/evaluate.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace nines::model {
namespace {

constexpr int64_t steps_for_distribution = 50;

bool whole(double x) { return std::isfinite(x) && x == std::floor(x); }

double floored_modulo(double a, double b) {
  double rest = std::fmod(a, b);
  if (rest == 0) return 0;
  return (rest < 0) != (b < 0) ? rest + b : rest;
}

double factorial_of(double x) {
  if (!whole(x) || x < 0 || x > 170) return std::tgamma(x + 1);
  long double product = 1;
  for (int i = 2; i <= x; ++i) product *= i;
  return static_cast<double>(product);
}

double binomial_of(double n, double k) {
  if (whole(k) && (k < 0 || (whole(n) && n >= 0 && k > n))) return 0;
  if (whole(n) && whole(k) && n >= 0) k = std::min(k, n - k);
  if (!whole(k) || k > 2000) {
    int sign = 0;
    return static_cast<double>(std::exp(lgammal_r(n + 1.0L, &sign) - lgammal_r(k + 1.0L, &sign) -
                                        lgammal_r(n - k + 1.0L, &sign)));
  }
  long double product = 1;
  for (int i = 1; i <= k; ++i) product = product * (n - k + i) / i;
  return static_cast<double>(whole(n) ? std::round(product) : product);
}

uint8_t field_product(unsigned a, unsigned b) {
  unsigned product = 0;
  for (; b != 0; b >>= 1) {
    if (b & 1) product ^= a;
    a = (a << 1) ^ (a & 0x80 ? 0x11d : 0);
  }
  return product;
}

bool mentions(const Node& node, int binder) {
  return std::ranges::binary_search(node.free_binders, binder);
}

}  // namespace

double apply(Op op, Type type, std::span<const double> operands) {
  double a = operands[0];
  double b = operands.size() > 1 ? operands[1] : 0;
  switch (op) {
    case Op::logical_not:
      return a == 0;
    case Op::equal:
      return a == b;
    case Op::not_equal:
      return a != b;
    case Op::less:
      return a < b;
    case Op::less_equal:
      return a <= b;
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return type == Type::index ? std::floor(a / b) : a / b;
    case Op::modulo:
      return floored_modulo(a, b);
    case Op::power:
      return std::pow(a, b);
    case Op::minimum:
      return std::min(a, b);
    case Op::maximum:
      return std::max(a, b);
    case Op::binomial:
      return binomial_of(a, b);
    case Op::negate:
      return 0 - a;
    case Op::exp:
      return std::exp(a);
    case Op::expm1:
      return std::expm1(a);
    case Op::log:
      return std::log(a);
    case Op::log1p:
      return std::log1p(a);
    case Op::log10:
      return std::log10(a);
    case Op::sqrt:
      return std::sqrt(a);
    case Op::abs:
      return std::abs(a);
    case Op::floor:
      return std::floor(a);
    case Op::ceil:
      return std::ceil(a);
    case Op::round:
      return std::round(a);
    case Op::factorial:
      return factorial_of(a);
    case Op::to_number:
      return a;
    default:
      throw std::logic_error("apply: not a strict operation");
  }
}

bool decodable(std::span<const double> matrix, int64_t columns, std::span<const double> erased) {
  // basis[c] is a row whose first entry that is not zero is in column c.
  std::vector<std::vector<uint8_t>> basis(columns);
  int64_t rank = 0;
  for (size_t r = 0; r < erased.size() && rank < columns; ++r) {
    if (erased[r] != 0) continue;
    auto entries = matrix.subspan(r * columns, columns);
    std::vector<uint8_t> row(entries.begin(), entries.end());
    for (int64_t c = 0; c < columns; ++c) {
      uint8_t lead = row[c];
      if (lead == 0) continue;
      if (basis[c].empty()) {
        basis[c] = std::move(row);
        ++rank;
        break;
      }
      for (int64_t j = c; j < columns; ++j) {
        row[j] = field_product(row[j], basis[c][c]) ^ field_product(basis[c][j], lead);
      }
    }
  }
  return rank == columns;
}

Op combiner(Op reduction) {
  switch (reduction) {
    case Op::sum:
      return Op::add;
    case Op::product:
      return Op::multiply;
    case Op::least:
    case Op::all:
      return Op::minimum;
    default:
      return Op::maximum;
  }
}

double empty_reduction(Op op) {
  switch (op) {
    case Op::product:
    case Op::all:
      return 1;
    case Op::least:
      return std::numeric_limits<double>::infinity();
    case Op::greatest:
      return -std::numeric_limits<double>::infinity();
    default:
      return 0;
  }
}

void ConstantEvaluator::bind(int binder, int64_t value) {
  for (auto& [id, held] : binders_) {
    if (id != binder) continue;
    held = value;
    return;
  }
  binders_.emplace_back(binder, value);
}

std::optional<double> ConstantEvaluator::binder_value(int binder) const {
  for (const auto& [id, held] : binders_) {
    if (id == binder) return static_cast<double>(held);
  }
  return std::nullopt;
}

std::optional<double> ConstantEvaluator::value(const Node& node) {
  if (--steps_left_ < 0) return std::nullopt;
  if (is_reduction(node.op)) return reduction(node);
  if (node.op >= Op::logical_not && node.op <= Op::to_number) return strict(node);
  switch (node.op) {
    case Op::constant:
      return node.value;
    case Op::bound:
      return binder_value(node.id);
    case Op::table:
    case Op::to_index:
      return indexed(node);
    case Op::select:
    case Op::logical_and:
    case Op::logical_or:
      return lazy(node);
    case Op::mean:
    case Op::cdf:
    case Op::hazard:
    case Op::quantile:
      return of_distribution(node);
    case Op::decodable:
      return of_code(node);
    default:
      return std::nullopt;
  }
}

std::optional<double> ConstantEvaluator::strict(const Node& node) {
  std::array<double, 2> operands{};
  for (size_t i = 0; i < node.operands.size(); ++i) {
    auto operand = value(*node.operands[i]);
    if (!operand) return std::nullopt;
    operands[i] = *operand;
  }
  double result = apply(node.op, node.type, operands);
  if (node.type == Type::index && !std::isfinite(result)) return std::nullopt;
  return result;
}

std::optional<double> ConstantEvaluator::lazy(const Node& node) {
  auto condition = value(*node.operands[0]);
  if (!condition) return std::nullopt;
  if (node.op == Op::select) return value(*node.operands[*condition != 0 ? 1 : 2]);
  bool decided = (*condition != 0) == (node.op == Op::logical_or);
  return decided ? condition : value(*node.operands[1]);
}

std::optional<double> ConstantEvaluator::indexed(const Node& node) {
  auto at = value(*node.operands[0]);
  double length = node.op == Op::table ? static_cast<double>(node.table->size()) : node.id;
  if (!at || !whole(*at) || *at < 0 || *at >= length) return std::nullopt;
  return node.op == Op::table ? (*node.table)[static_cast<size_t>(*at)] : *at;
}

std::optional<double> ConstantEvaluator::reduction(const Node& node) {
  const Node& filter = *node.operands[1];
  const Node& body = *node.operands[2];
  bool uniform = !mentions(filter, node.id) && !mentions(body, node.id);
  auto first = uniform ? 0 : value(*node.operands[0]);
  if (!first) return std::nullopt;
  double result = empty_reduction(node.op);
  for (int64_t i = 0; i < (uniform ? std::min<int64_t>(node.count, 1) : node.count); ++i) {
    bind(node.id, static_cast<int64_t>(*first) + i);
    auto chosen = value(filter);
    if (!chosen) return std::nullopt;
    if (*chosen == 0) continue;
    auto term = value(body);
    if (!term) return std::nullopt;
    result = apply(combiner(node.op), Type::number, std::array{result, *term});
    if (node.type == Type::boolean && result != empty_reduction(node.op)) break;
  }
  if (uniform && node.op == Op::sum) return result * static_cast<double>(node.count);
  if (uniform && node.op == Op::product) return std::pow(result, node.count);
  return result;
}

std::optional<Distribution> ConstantEvaluator::distribution(const Node& node) {
  if (node.op != Op::distribution || --steps_left_ < 0) return std::nullopt;
  Distribution result{.family = static_cast<Family>(node.id)};
  for (const Expr& operand : node.operands) {
    if (std::ssize(result.numbers) < node.count) {
      auto number = value(*operand);
      if (!number) return std::nullopt;
      result.numbers.push_back(*number);
    } else {
      auto part = distribution(*operand);
      if (!part) return std::nullopt;
      result.parts.push_back(std::move(*part));
    }
  }
  return result;
}

std::optional<double> ConstantEvaluator::of_distribution(const Node& node) {
  auto d = distribution(*node.operands[0]);
  if (!d || flaw(*d)) return std::nullopt;
  steps_left_ -= steps_for_distribution;
  if (node.op == Op::mean) return mean(*d);
  auto x = value(*node.operands[1]);
  if (!x || std::isnan(*x)) return std::nullopt;
  if (node.op == Op::cdf) return *x < 0 ? 0 : cdf(*d, *x);
  if (node.op == Op::hazard) return *x < 0 ? 0 : hazard(*d, *x);
  if (*x < 0 || *x > 1) return std::nullopt;
  return quantile(*d, *x);
}

std::optional<double> ConstantEvaluator::of_code(const Node& node) {
  std::vector<double> erased;
  for (const Expr& operand : node.operands) {
    auto flag = value(*operand);
    if (!flag) return std::nullopt;
    erased.push_back(*flag);
  }
  steps_left_ -= std::ssize(*node.table);
  return decodable(*node.table, node.count, erased);
}

}  // namespace nines::model
