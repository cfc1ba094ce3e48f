#include "crosspath/models/process/translation.hpp"

#include <optional>
#include <string_view>

namespace crosspath::process {
namespace {

Term point_operation(Graph& graph, const Operation& operation, Term a, Term b) {
  static const std::map<std::string_view, Op> direct{
      {"+", Op::add},   {"-", Op::subtract}, {"*", Op::multiply}, {"/", Op::divide}, {"min", Op::min},
      {"max", Op::max}, {"<", Op::less},     {"<=", Op::at_most}, {"==", Op::equal}, {"!=", Op::unequal},
      {"exp", Op::exp}, {"sqrt", Op::sqrt},  {"floor", Op::floor}};
  const std::string_view name = operation.name;
  if (graph.value_of(a) && graph.value_of(b)) return graph.make(Op::call, a, b, 0, 0, &operation);
  if (const auto found = direct.find(name); found != direct.end())
    return graph.make(found->second, a, operation.arity == 2 ? b : 0);
  if (name == ">") return graph.make(Op::less, b, a);
  if (name == ">=") return graph.make(Op::at_most, b, a);
  if (name == "negative") return graph.negative(a);
  if (name == "abs") return graph.max(a, graph.negative(a));
  if (name == "ceil") return graph.negative(graph.make(Op::floor, graph.negative(a)));
  if (name == "%" || name == "mod")
    return graph.subtract(a, graph.multiply(b, graph.make(Op::floor, graph.make(Op::divide, a, b))));
  if ((name == "^" || name == "pow") && graph.value_of(b) == 2) return graph.multiply(a, a);
  return graph.make(Op::call, a, b, 0, 0, &operation);
}

Bounds hull(Graph& graph, Term a, Term b) {
  return {graph.min(a, b), graph.max(a, b)};
}

/// x times or over y, where y is a point.
Bounds scaled(Graph& graph, Op op, Bounds x, Term y) {
  const Bounds ends{graph.make(op, x.low, y), graph.make(op, x.high, y)};
  if (graph[y].is_non_negative) return ends;
  return graph.value_of(y) ? Bounds{ends.high, ends.low} : hull(graph, ends.low, ends.high);
}

Bounds product(Graph& graph, Bounds x, Bounds y) {
  if (x.is_point()) return scaled(graph, Op::multiply, y, x.low);
  const Bounds first = scaled(graph, Op::multiply, x, y.low);
  if (y.is_point()) return first;
  const Bounds second = scaled(graph, Op::multiply, x, y.high);
  return {graph.min(first.low, second.low), graph.max(first.high, second.high)};
}

Bounds compared(Graph& graph, Op op, Bounds x, Bounds y) {
  return {graph.make(op, x.high, y.low), graph.make(op, x.low, y.high)};
}

/// The common operations have bounds that run in vectors. The others ask the language, lane by lane.
Bounds interval_operation(Graph& graph, const Operation& operation, Bounds x, Bounds y) {
  const std::string_view name = operation.name;
  if (name == "+" || name == "min" || name == "max" || name == "exp" || name == "floor" || name == "ceil")
    return {point_operation(graph, operation, x.low, y.low),
            point_operation(graph, operation, x.high, y.high)};
  if (name == "-") return {graph.subtract(x.low, y.high), graph.subtract(x.high, y.low)};
  if (name == "negative") return {graph.negative(x.high), graph.negative(x.low)};
  if (name == "*") return product(graph, x, y);
  if (name == "/" && y.is_point()) return scaled(graph, Op::divide, x, y.low);
  if (name == "<") return compared(graph, Op::less, x, y);
  if (name == "<=") return compared(graph, Op::at_most, x, y);
  if (name == ">") return compared(graph, Op::less, y, x);
  if (name == ">=") return compared(graph, Op::at_most, y, x);
  const bool is_square = (name == "^" || name == "pow") && y.is_point() && graph.value_of(y.low) == 2;
  if (name == "abs" || is_square) {
    const Bounds size{graph.max(graph.max(x.low, graph.negative(x.high)), graph.constant(0)),
                      graph.max(graph.negative(x.low), x.high)};
    return is_square ? Bounds{graph.multiply(size.low, size.low), graph.multiply(size.high, size.high)}
                     : size;
  }
  return {graph.make(Op::call_low, x.low, x.high, y.low, y.high, &operation),
          graph.make(Op::call_high, x.low, x.high, y.low, y.high, &operation)};
}

Bounds operation_bounds(Graph& graph, const Operation& operation, Bounds x, Bounds y) {
  const std::string_view name = operation.name;
  if (name == "&&" || name == "||") {
    const Op op = name == "&&" ? Op::min : Op::max;
    const Bounds first = truth_of(graph, x);
    const Bounds second = truth_of(graph, y);
    return {graph.make(op, first.low, second.low), graph.make(op, first.high, second.high)};
  }
  if (x.is_point() && y.is_point()) return Bounds::point(point_operation(graph, operation, x.low, y.low));
  return interval_operation(graph, operation, x, y);
}

Bounds choice_bounds(Graph& graph, Bounds condition, Bounds yes, Bounds no) {
  if (condition.is_point())
    return {graph.choose(condition.low, yes.low, no.low), graph.choose(condition.low, yes.high, no.high)};
  const auto [surely, possibly] = truth_of(graph, condition);
  return {graph.choose(surely, yes.low, graph.choose(possibly, graph.min(yes.low, no.low), no.low)),
          graph.choose(surely, yes.high, graph.choose(possibly, graph.max(yes.high, no.high), no.high))};
}

std::vector<Bounds> translate_nodes(Graph& graph, const SyntaxTree& formula, const Scope& scope) {
  using Kind = SyntaxNode::Kind;
  std::vector<Bounds> parts;
  for (const SyntaxNode& node : formula) {
    const auto [a, b, c] = node.operands;
    parts.push_back(node.kind == Kind::number ? Bounds::point(graph.constant(node.number))
                    : node.kind == Kind::name ? scope.at(node.name)
                    : node.kind == Kind::choice
                        ? choice_bounds(graph, parts[a], parts[b], parts[c])
                        : operation_bounds(graph, *node.operation, parts[a], parts[b]));
  }
  return parts;
}

/// The b of a formula a + b × variable. `at_zero` has the value of each node where the variable is 0.
Term coefficient_of(Graph& graph, const SyntaxTree& formula, const std::string& variable,
                    const std::vector<Bounds>& at_zero) {
  const Term zero = graph.constant(0);
  std::vector<Term> slopes;
  for (const SyntaxNode& node : formula) {
    const auto [a, b, c] = node.operands;
    Term slope = node.name == variable ? graph.constant(1) : zero;
    if (node.kind == SyntaxNode::Kind::choice) slope = graph.choose(at_zero[a].low, slopes[b], slopes[c]);
    if (node.kind == SyntaxNode::Kind::operation && (slopes[a] != zero || slopes[b] != zero)) {
      const std::string_view name = node.operation->name;
      const bool scales = name == "*" || name == "/";
      slope =
          point_operation(graph, *node.operation, scales && slopes[a] == zero ? at_zero[a].low : slopes[a],
                          scales && slopes[b] == zero ? at_zero[b].low : slopes[b]);
    }
    slopes.push_back(slope);
  }
  return slopes.back();
}

}  // namespace

Bounds translate(Graph& graph, const SyntaxTree& formula, const Scope& scope) {
  return translate_nodes(graph, formula, scope).back();
}

Bounds truth_of(Graph& graph, Bounds quantity) {
  const auto [low, high] = quantity;
  if (quantity.is_point()) return Bounds::point(graph.truth(low));
  if (graph[low].is_flag && graph[high].is_flag) return quantity;
  const Term zero = graph.constant(0);
  return {graph.max(graph.make(Op::less, zero, low), graph.make(Op::less, high, zero)),
          graph.max(graph.truth(low), graph.truth(high))};
}

// x e^(b t) + a (e^(b t) - 1) / b. In this form, a variable that decays to 0 never crosses it.
Term flow_for(Graph& graph, const SyntaxTree& slope, const std::string& variable, Scope start, Term elapsed) {
  const Term x = start.at(variable).low;
  start[variable] = Bounds::point(graph.constant(0));
  const std::vector<Bounds> at_zero = translate_nodes(graph, slope, start);
  const Term a = at_zero.back().low;
  const Term b = coefficient_of(graph, slope, variable, at_zero);
  if (graph.value_of(b) == 0) return graph.add(x, graph.multiply(a, elapsed));
  const Term exponent = graph.multiply(b, elapsed);
  const Term grown = graph.multiply(x, graph.make(Op::exp, exponent));
  if (graph.value_of(a) == 0) return grown;
  const Term annuity =
      graph.multiply(graph.make(Op::expm1, exponent), graph.make(Op::divide, graph.constant(1), b));
  return graph.add(grown, graph.multiply(a, graph.choose(b, annuity, elapsed)));
}

}  // namespace crosspath::process
