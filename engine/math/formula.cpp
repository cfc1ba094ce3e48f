// muparser reads the text, but its own evaluator is neither thread-safe nor able to work on intervals. So the
// formula is evaluated once with operations that record themselves, and the record is what runs afterwards.

#include "crosspath/engine/math/formula.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/formula_operations.hpp"

namespace crosspath {

struct Formula::Step {
  enum class Kind : std::uint8_t { constant, variable, operation, branches, choice };
  Kind kind = Kind::constant;
  const Operation* operation = nullptr;
  std::size_t left = 0;  // Earlier steps; for a variable, its position.
  std::size_t right = 0;
  double value = 0;
};

namespace {

using Step = Formula::Step;
using Kind = Step::Kind;

constexpr double max_length = 4000;
constexpr std::size_t max_operations = 64;
// While recording, a step's result travels through muparser as a NaN that carries the step's index.
constexpr std::uint64_t handle_tag = 0x7ffc'0000'0000'0000;

// muparser's callbacks take no context.
thread_local std::vector<Step>* recording = nullptr;

double record(const Step& step) {
  recording->push_back(step);
  return std::bit_cast<double>(handle_tag | (recording->size() - 1));
}

std::size_t step_of(double operand) {
  const double handle = std::isnan(operand) ? operand : record({.value = operand});
  return std::bit_cast<std::uint64_t>(handle) & ~handle_tag;
}

double record_operation(const Operation& operation, double left, double right) {
  return record(
      {.kind = Kind::operation, .operation = &operation, .left = step_of(left), .right = step_of(right)});
}

const Operation& operation_named(std::string_view name) {
  return *std::ranges::find_if(formula_operations(),
                               [&](const Operation& each) { return each.name == name; });
}

template <std::size_t index>
void define_operation(mu::Parser& parser) {
  if (index >= formula_operations().size()) return;
  const Operation& operation = formula_operations()[index];
  const mu::fun_type2 binary = [](double x, double y) {
    return record_operation(formula_operations()[index], x, y);
  };
  const mu::fun_type1 unary = [](double x) { return record_operation(formula_operations()[index], x, x); };
  if (operation.precedence > 0) {
    const auto grouping = operation.name[0] == '^' ? mu::oaRIGHT : mu::oaLEFT;
    parser.DefineOprt(operation.name, binary, static_cast<unsigned>(operation.precedence), grouping, false);
  } else if (operation.arity == 2) {
    parser.DefineFun(operation.name, binary, false);
  } else {
    parser.DefineFun(operation.name, unary, false);
  }
}

void define_language(mu::Parser& parser) {
  parser.EnableOptimizer(false);
  parser.EnableBuiltInOprt(false);
  parser.ClearFun();
  parser.ClearInfixOprt();
  parser.DefineOprtChars("+-*/^%<>=!&|?:");
  [&]<std::size_t... index>(std::index_sequence<index...>) {
    (define_operation<index>(parser), ...);
  }(std::make_index_sequence<max_operations>());
  parser.DefineInfixOprt(
      "-", [](double x) { return record_operation(operation_named("negative"), x, x); }, 7, false);
  parser.DefineInfixOprt("+", [](double x) { return x; }, 7, false);
  // a ? b : c is read as a ? (b : c).
  const mu::fun_type2 branches = [](double x, double y) {
    return record({.kind = Kind::branches, .left = step_of(x), .right = step_of(y)});
  };
  const mu::fun_type2 choice = [](double x, double y) {
    return record({.kind = Kind::choice, .left = step_of(x), .right = step_of(y)});
  };
  parser.DefineOprt(":", branches, 1, mu::oaRIGHT, false);
  parser.DefineOprt("?", choice, 1, mu::oaRIGHT, false);
  for (const char* name : {"pi", "_pi"}) parser.DefineConst(name, std::numbers::pi);
  for (const char* name : {"e", "_e"}) parser.DefineConst(name, std::numbers::e);
}

bool choices_are_paired(const std::vector<Step>& steps) {
  std::ptrdiff_t open = 0;
  for (const Step& step : steps) {
    if (step.kind == Kind::branches) ++open;
    if (step.kind != Kind::choice) continue;
    if (steps[step.right].kind != Kind::branches) return false;
    --open;
  }
  return open == 0;
}

}  // namespace

Formula::Formula(std::string_view text, const std::vector<std::string>& variables) {
  require_within_limit("formula", static_cast<double>(text.size()), max_length, "characters");
  const auto refuse = [&](std::string_view problem) {
    return ParameterError(
        "formula", fmt::format("{}; write an expression in {}", problem,
                               variables.empty() ? "numbers" : fmt::to_string(fmt::join(variables, ", "))));
  };
  if (std::ranges::any_of(text,
                          [](char c) { return c == '"' || c == 0 || static_cast<unsigned char>(c) > 126; })) {
    throw refuse("it has a quotation mark or a character that is not plain ASCII");
  }
  auto steps = std::make_shared<std::vector<Step>>();
  recording = steps.get();
  try {
    mu::Parser parser;
    define_language(parser);
    std::vector<double> handles(variables.size());
    for (std::size_t i = 0; i < variables.size(); ++i) {
      handles[i] = record({.kind = Kind::variable, .left = i});
      parser.DefineVar(variables[i], &handles[i]);
    }
    parser.SetExpr(std::string(text));
    const std::size_t result = step_of(parser.Eval());
    if (parser.GetNumResults() != 1) throw refuse("it has a comma outside a function; decimals take a point");
    if (!choices_are_paired(*steps))
      throw refuse("each '?' needs a ':', and a choice between them needs brackets");
    steps->resize(result + 1);
  } catch (const mu::ParserError& error) {
    std::string message = error.GetMsg();
    if (message.ends_with('.')) message.pop_back();
    throw refuse(message);
  }
  steps_ = std::move(steps);
}

double Formula::operator()(std::span<const double> arguments) const {
  const std::vector<Step>& steps = *steps_;
  thread_local std::vector<double> values;
  values.resize(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    if (step.kind == Kind::operation)
      values[i] = step.operation->apply(values[step.left], values[step.right]);
    if (step.kind == Kind::constant) values[i] = step.value;
    if (step.kind == Kind::variable) values[i] = arguments[step.left];
    if (step.kind == Kind::choice)
      values[i] = values[values[step.left] != 0 ? steps[step.right].left : steps[step.right].right];
  }
  return values.back();
}

Enclosure Formula::enclose(Interval argument) const {
  const std::vector<Step>& steps = *steps_;
  std::vector<Enclosure> found(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    if (step.kind == Kind::constant) found[i].values = {step.value, step.value};
    if (step.kind == Kind::variable) found[i].values = argument;
    if (step.kind == Kind::operation) {
      found[i] = step.operation->enclose(found[step.left].values, found[step.right].values);
      // A constant is smooth whatever it was made from.
      found[i].smooth = (found[i].smooth && found[step.left].smooth && found[step.right].smooth) ||
                        found[i].values.low == found[i].values.high;
    }
    if (step.kind == Kind::choice) {
      const Interval test = found[step.left].values;
      const Enclosure& yes = found[steps[step.right].left];
      const Enclosure& no = found[steps[step.right].right];
      const Enclosure either{
          {std::min(yes.values.low, no.values.low), std::max(yes.values.high, no.values.high)}, false};
      const bool surely = test.low > 0 || test.high < 0;
      found[i] = surely ? yes : (test.low == test.high ? no : either);
    }
  }
  return found.back();
}

}  // namespace crosspath
