// Seeded random formulas and processes, which reach combinations that nobody thought of.

#include <fmt/core.h>

#include "crosspath/engine/math/formula.hpp"
#include "crosspath/models/process/program.hpp"
#include "crosspath/models/process/translation.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/validators/process/expression.hpp"
#include "models/process/scenarios.hpp"

namespace crosspath::testing {
namespace {

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed, 0) {}

  std::size_t below(std::size_t count) { return random_() % count; }
  std::string one_of(const std::vector<std::string>& options) { return options[below(options.size())]; }
  double between(double low, double high) {
    return std::round(100 * std::lerp(low, high, random_.uniform())) / 100;
  }

  /// Replaces each '#' by a number from 0.3 to 1.8.
  std::string filled(std::string text) {
    for (std::size_t at = text.find('#'); at != std::string::npos; at = text.find('#'))
      text.replace(at, 1, format_number(between(0.3, 1.8)));
    return text;
  }

  std::string formula(int depth) {
    if (depth == 0) return one_of({"x", "x", "y", "0", "1", "2", "0.5"});
    const Operation& operation =
        formula_operations()[below(2) == 0 ? below(18) : below(formula_operations().size())];
    const std::string a = formula(depth - 1);
    const std::string b = formula(static_cast<int>(below(depth)));
    if (below(8) == 0) return fmt::format("({} ? {} : {})", a, b, formula(depth - 1));
    if (operation.precedence > 0) return fmt::format("({} {} {})", a, operation.name, b);
    return fmt::format("{}({})", operation.name, operation.arity == 1 ? a : a + ", " + b);
  }

 private:
  Stream random_;
};

TEST_CASE("the compiled program, its bounds and the solver all agree with the language", "[slow]") {
  using namespace process;
  Dice dice(1);
  const Parameters names{.times = {}, .state = {{"x", {}}, {"y", {}}}};
  int compared = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = dice.formula(1 + trial % 3);
    const SyntaxTree tree = parse_formula(text);
    const Values point{dice.between(-2, 2) + 0.001, dice.between(0, 3) + 0.002};
    INFO(text << " at " << point[0] << ", " << point[1]);
    Graph graph;
    const Bounds y = Bounds::point(graph.input(1));
    const Term value = translate(graph, tree, {{"x", Bounds::point(graph.input(0))}, {"y", y}}).low;
    const Bounds bounds = translate(graph, tree, {{"x", {graph.input(2), graph.input(3)}}, {"y", y}});
    // The value replaces an input that the bounds read too.
    const Program program(graph, 6, {{{1, value}, {4, bounds.low}, {5, bounds.high}}});
    std::vector<double> registers{point[0], point[1], point[0] - dice.between(0, 1),
                                  point[0] + dice.between(0, 1)};
    registers.resize(program.registers);
    for (const auto& [target, constant] : program.constants) registers[target] = constant;
    const std::vector<double> parts = graph.evaluate(registers);
    run_on_one_lane(program.stages[0], [&](Register i) -> double& { return registers[i]; });
    if (!std::all_of(parts.begin(), parts.begin() + std::max<Term>(value, 1) + 1,
                     [](double part) { return std::abs(part) < 1e6; }))
      continue;
    const double truth = Formula(text, {"x", "y"})(point);
    const double slack = 1e-9 * (1 + std::abs(truth));
    CHECK_NEAR(registers[1], truth, slack);
    CHECK_NEAR(Expression(tree, names)(point), truth, slack);
    CHECK(!(registers[4] > truth + slack || registers[5] < truth - slack));
    ++compared;
  }
  CHECK(compared > 2000);
}

std::string random_process(Dice& dice, bool flows) {
  std::string keys = "times = [0.25, #]\nlevels = [0.8]\ndynkin = true\n";
  keys += "rates.r = " +
          dice.one_of({"#", "{ type = 'sinusoid', mean = 2, amplitude = #, period = # }", "'# * t^2'",
                       "{ type = 'piecewise_constant', times = [0, 0.2, 0.28], values = [#, 0, 3] }"});
  keys += "\ndraws.y = " +
          dice.one_of({"{ type = 'exponential', mean = # }", "{ type = 'gamma', shape = 3, scale = 0.3 }",
                       "{ type = 'uniform', min = 0.1, max = # }", "{ type = 'poisson', mean = # }"});
  std::vector<std::pair<std::string, std::string>> events;
  if (flows) {
    keys += "\nstate = { x = #, n = 1 }\nflows.x = '" +
            dice.one_of({"#", "# - # * x", "n ? # : -# * x", "0.2 * x + n"});
    keys += "'\nreach.h = '" + dice.one_of({"x > 2.037", "x < 0.213", "x >= 1.913 && n == 0"});
    keys += "'\nintegrate.i = '" + dice.one_of({"x", "n * x^2", "max(x - 1, 0)"});
    keys += "'\nstop = '" + dice.one_of({"0", "x > 2.537"}) + "'";
    events.emplace_back(dice.one_of({"#", "n ? # : r"}), "n = '1 - n'");
    const std::string rate = dice.one_of({"r", "# * abs(x)", "1 + n", "# / (1 + x^2)"});
    events.emplace_back(rate,
                        "x = '" + dice.one_of({"x + y", "x - y / 2", "x / 2", "y", "x + min(y, 0.8)"}) + "'");
  } else {
    keys += "\nstate = { a = 2, b = 1, c = 0 }\nobserve.o = '" +
            dice.one_of({"a * b", "2 * c - a", "a > b", "sqrt(a)"});
    keys += "'\nreach.h = '" + dice.one_of({"a == 0", "a + b > 4"});
    keys += "'\nintegrate.i = '" + dice.one_of({"a", "b == 0", "min(a, b)"});
    keys += "'\nstop = '" + dice.one_of({"0", "b > 2"}) + "'";
    const std::string arrival = dice.one_of({"r", "r * (a < 5)", "# + 0.3 * b", "r / (1 + a)"});
    events.emplace_back(arrival,
                        "a = '" + dice.one_of({"a + 1", "a + (y > 0.5)", "min(a + ceil(y), 6)"}) + "'");
    events.emplace_back(dice.one_of({"# * a", "min(a, r)", "# * a * (b < 3)"}), "a = 'a - 1', b = 'b + 1'");
    const std::string departure = dice.one_of({"# * b", "b > 0 ? r : 0"});
    events.emplace_back(departure,
                        "b = 'b - 1', c = '" + dice.one_of({"c + 1", "c + y", "c + a * max(y, 1)"}) + "'");
  }
  return dice.filled(process_with(keys, events));
}

TEST_CASE("random processes pass validation, with the same bits in every lane", "[slow]") {
  for (std::uint64_t seed = 1; seed <= 24; ++seed) {
    Dice dice(seed);
    const std::string scenario = random_process(dice, seed % 4 == 0);
    const Report report = validate(parse_scenario(scenario), {.paths = 20'000, .seed = seed}, 1e-5);
    INFO(scenario << (report.verdict == Verdict::pass ? "" : format_table({&report, 1})));
    CHECK(report.verdict == Verdict::pass);
    check_kernel_matches_scalar(scenario, 150);
  }
}

}  // namespace
}  // namespace crosspath::testing
