#include "crosspath/engine/math/formula.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/formula_syntax.hpp"

namespace crosspath {

/// A node of the syntax tree, whose name has been looked up.
struct Formula::Step {
  SyntaxNode::Kind kind = SyntaxNode::Kind::number;
  const Operation* operation = nullptr;
  /// Earlier steps; for a name, the first is its position among the arguments.
  std::array<std::size_t, 3> operands{};
  double number = 0;
};

namespace {

std::vector<Formula::Step> bind_names(const SyntaxTree& tree, const std::vector<std::string>& variables) {
  for (const std::string& variable : variables) {
    if (formula_constant(variable)) {
      throw ParameterError("formula", fmt::format("'{}' is both a constant and a variable", variable));
    }
  }
  std::vector<Formula::Step> steps;
  for (const SyntaxNode& node : tree) {
    steps.push_back({node.kind, node.operation, node.operands, node.number});
    if (node.kind != SyntaxNode::Kind::name) continue;
    // Of two variables with one name, the later counts.
    const auto found = std::find(variables.rbegin(), variables.rend(), node.name);
    if (found == variables.rend()) {
      throw ParameterError("formula", fmt::format("at column {}, '{}' is unknown", node.column, node.name));
    }
    steps.back().operands[0] = static_cast<std::size_t>(variables.rend() - found) - 1;
  }
  return steps;
}

Enclosure enclose_choice(Interval condition, const Enclosure& yes, const Enclosure& no) {
  if (condition.low > 0 || condition.high < 0) return yes;
  if (condition.low == condition.high) return no;
  return {{std::min(yes.values.low, no.values.low), std::max(yes.values.high, no.values.high)}, false};
}

}  // namespace

Formula::Formula(std::string_view text, const std::vector<std::string>& variables) {
  try {
    steps_ = std::make_shared<const std::vector<Step>>(bind_names(parse_formula(text), variables));
  } catch (const ParameterError& error) {
    throw ParameterError(
        "formula", fmt::format("{}; write an expression in {}", error.problem(),
                               variables.empty() ? "numbers" : fmt::to_string(fmt::join(variables, ", "))));
  }
}

double Formula::operator()(std::span<const double> arguments) const {
  using Kind = SyntaxNode::Kind;
  const std::vector<Step>& steps = *steps_;
  thread_local std::vector<double> values;
  values.resize(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    const auto [first, second, third] = step.operands;
    if (step.kind == Kind::operation) values[i] = step.operation->apply(values[first], values[second]);
    if (step.kind == Kind::number) values[i] = step.number;
    if (step.kind == Kind::name) values[i] = arguments[first];
    if (step.kind == Kind::choice) values[i] = values[values[first] != 0 ? second : third];
  }
  return values.back();
}

Enclosure Formula::enclose(Interval argument) const {
  using Kind = SyntaxNode::Kind;
  const std::vector<Step>& steps = *steps_;
  std::vector<Enclosure> found(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    const auto [first, second, third] = step.operands;
    if (step.kind == Kind::number) found[i].values = {step.number, step.number};
    if (step.kind == Kind::name) found[i].values = argument;
    if (step.kind == Kind::operation) {
      found[i] = step.operation->enclose(found[first].values, found[second].values);
      // A constant is smooth whatever it was made from.
      found[i].smooth = (found[i].smooth && found[first].smooth && found[second].smooth) ||
                        found[i].values.low == found[i].values.high;
    }
    if (step.kind == Kind::choice)
      found[i] = enclose_choice(found[first].values, found[second], found[third]);
  }
  return found.back();
}

}  // namespace crosspath
