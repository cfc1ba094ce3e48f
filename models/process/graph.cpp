#include "crosspath/models/process/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "crosspath/engine/simd/math.hpp"

namespace crosspath::process {

std::size_t operand_count(Op op) {
  if (op <= Op::input) return 0;
  if (op <= Op::expm1) return 1;
  if (op <= Op::call) return 2;
  return op == Op::choose ? 3 : 4;
}

double apply(Op op, const Operation* function, double a, double b, double c, double d) {
  switch (op) {
    case Op::floor:
      return std::floor(a) + 0.0;  // Instruction sets differ on the sign of a zero.
    case Op::sqrt:
      return std::sqrt(a);
    case Op::exp:
      return std::isnan(a) ? a : math::exp(a);
    case Op::expm1:
      return std::isnan(a) ? a : math::expm1(a);
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::min:
      return std::min(a, b);
    case Op::max:
      return std::max(a, b);
    case Op::less:
      return a < b ? 1 : 0;
    case Op::at_most:
      return a <= b ? 1 : 0;
    case Op::equal:
      return a == b ? 1 : 0;
    case Op::unequal:
      return a == b ? 0 : 1;
    case Op::call:
      return function->apply(a, b);
    case Op::choose:
      return a == 0 ? c : b;
    case Op::choose_less:
      return a < b ? c : d;
    case Op::add_if_less:
      return a < b ? c + d : c;
    case Op::call_low:
      return function->enclose({a, b}, {c, d}).values.low;
    case Op::call_high:
      return function->enclose({a, b}, {c, d}).values.high;
    default:
      return a;
  }
}

Term Graph::constant(double value) {
  return share({.value = value, .is_flag = value == 0 || value == 1, .is_non_negative = value >= 0});
}

Term Graph::input(Register source) {
  return share({.op = Op::input, .operands = {source}});
}

Term Graph::make(Op op, Term a, Term b, Term c, Term d, const Operation* function) {
  Node node{.op = op, .operands = {a, b, c, d}, .function = function};
  const auto used = std::span(node.operands).first(operand_count(op));
  if (std::ranges::all_of(used, [&](Term term) { return nodes_[term].op == Op::constant; }))
    return constant(apply(op, function, nodes_[a].value, nodes_[b].value, nodes_[c].value, nodes_[d].value));
  if (const std::optional<Term> simpler = simplified(op, a, b, c)) return *simpler;
  if (op == Op::choose_less && c == d) return c;
  if ((op == Op::add || op == Op::multiply) && b < a) std::swap(node.operands[0], node.operands[1]);
  infer_sign(node);
  return share(node);
}

std::optional<Term> Graph::simplified(Op op, Term a, Term b, Term c) {
  if ((op == Op::add && value_of(a) == 0) || (op == Op::multiply && value_of(a) == 1)) return b;
  if ((op == Op::add || op == Op::subtract) && value_of(b) == 0) return a;
  if ((op == Op::multiply || op == Op::divide) && value_of(b) == 1) return a;
  if ((op == Op::min || op == Op::max) && a == b) return a;
  if (op == Op::max && value_of(b) == 0 && nodes_[a].is_non_negative) return a;
  if (op != Op::choose) return {};
  const Node condition = nodes_[a];
  if (condition.op == Op::constant || b == c) return condition.value == 0 ? c : b;
  if (condition.op == Op::less)
    return make(Op::choose_less, condition.operands[0], condition.operands[1], b, c);
  return {};
}

void Graph::infer_sign(Node& node) const {
  const auto operand = [&](std::size_t i) -> const Node& { return nodes_[node.operands[i]]; };
  const auto like_both = [&](std::size_t first) {
    node.is_flag = operand(first).is_flag && operand(first + 1).is_flag;
    node.is_non_negative = operand(first).is_non_negative && operand(first + 1).is_non_negative;
  };
  if (node.op >= Op::add && node.op <= Op::max && node.op != Op::subtract) like_both(0);
  if (node.op == Op::choose) like_both(1);
  if (node.op == Op::choose_less) like_both(2);
  if (node.op == Op::add || node.op == Op::divide) node.is_flag = false;
  // 1 / -0 is negative.
  if (node.op == Op::divide && !(operand(1).value > 0)) node.is_non_negative = false;
  if (node.op == Op::max) node.is_non_negative = operand(0).is_non_negative || operand(1).is_non_negative;
  if (node.op == Op::exp || node.op == Op::sqrt) node.is_non_negative = true;
  if (node.op >= Op::less && node.op <= Op::unequal) node.is_flag = node.is_non_negative = true;
}

Term Graph::share(Node node) {
  const std::uint64_t identity = node.function != nullptr
                                     ? static_cast<std::uint64_t>(node.function - formula_operations().data())
                                     : std::bit_cast<std::uint64_t>(node.value);
  const auto [entry, is_new] =
      known_.emplace(std::tuple(node.op, node.operands, identity), static_cast<Term>(nodes_.size()));
  if (is_new) nodes_.push_back(node);
  return entry->second;
}

std::optional<double> Graph::value_of(Term term) const {
  if (nodes_[term].op != Op::constant) return {};
  return nodes_[term].value;
}

std::vector<double> Graph::evaluate(std::span<const double> registers) const {
  std::vector<double> values(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    const auto [a, b, c, d] = node.operands;
    values[i] = node.op == Op::constant ? node.value
                : node.op == Op::input
                    ? registers[a]
                    : apply(node.op, node.function, values[a], values[b], values[c], values[d]);
  }
  return values;
}

}  // namespace crosspath::process
