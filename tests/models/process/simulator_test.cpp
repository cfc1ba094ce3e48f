#include "crosspath/models/process/simulator.hpp"

#include <algorithm>
#include <filesystem>
#include <numbers>

#include "crosspath/engine/run.hpp"
#include "crosspath/validators/validate.hpp"
#include "models/process/scenarios.hpp"

namespace crosspath::testing {
namespace {

const std::vector<std::string> varied{"chain", "varying", "affine", "ruin", "crossing"};

std::string varied_scenario(const std::string& name) {
  return project_scenario("tests/mutation/scenarios/process-" + name + ".toml");
}

Simulation simulated(const std::string& scenario, std::uint64_t paths) {
  return run(*parse_scenario(scenario).study.simulator(), {.paths = paths, .threads = 1});
}

void check_estimate(const Simulation& simulation, const Key& key, double truth) {
  INFO(to_string(key));
  const Estimate& row = simulation.at(key);
  CHECK_NEAR(*row.value, truth, 4.5 * row.std_error);
  CHECK(row.std_error < 0.03 * std::abs(truth));
}

TEST_CASE("a path has the same bits alone and in any lane") {
  for (const std::string& name : varied) check_kernel_matches_scalar(varied_scenario(name), 600);
  check_kernel_matches_scalar(
      process_with("times = [0, 1]\nstate = { x = 0.5, n = 0 }\nflows = { x = 'n - x * (n % 2)' }\n"
                   "observe = { y = 'floor(-x) + sqrt(abs(x)) + (n != 1) + min(x, 0 / 0) + tanh(x)' }",
                   {{"exp(-x^2) + sin(x)^2 + 1 / (1 + x * x)", "n = 'n + 1', x = '-x'"}}),
      600);
}

TEST_CASE("an event's changes all read the state before it, and share its draw") {
  const std::string scenario = process_with(
      "times = 3\nstate = { a = 1, b = 2, c = 0, d = 0 }\nobserve = { sum = 'a + b', gap = 'c + d' }\n"
      "draws = { y = { type = 'normal', mean = 0, sd = 1 } }",
      {{"2", "a = 'b', b = 'a', c = 'c + y', d = 'd - y'"}});
  const Simulation result = simulated(scenario, 4000);
  CHECK(*result.at(at_time("sum_variance", 3)).value == 0);
  CHECK(*result.at(at_time("gap_variance", 3)).value == 0);
  check_estimate(result, at_time("a_mean", 3), 1.5);
  check_estimate(result, at_time("c_variance", 3), 6);
}

TEST_CASE("thinning holds across jumps, stretches of zero, narrow peaks and poles", "[slow]") {
  const std::vector<std::pair<std::string, double>> rates{
      {"{ type = 'piecewise_constant', times = [0, 1.3, 1.4], values = [0, 30, 0], period = 2 }", 6},
      {"'1 + 1e4 * exp(-((t - 1.1) / 1e-4)^2)'", 4 + std::sqrt(std::numbers::pi)},
      {"{ type = 'power_law', shape = 0.5, scale = 1 }", 2}};
  for (const auto& [rate, mean] : rates) {
    const Simulation result = simulated(
        process_with("times = 4\nstate = { n = 0 }\nrates.r = " + rate, {{"r", "n = 'n + 1'"}}), 20'000);
    check_estimate(result, at_time("n_mean", 4), mean);
    check_estimate(result, at_time("n_variance", 4), mean);
  }
}

TEST_CASE("a rate may grow with a flow, however far off the horizon is") {
  // Gompertz's hazard e^age gives a mean life of e E₁(1).
  const std::string scenario =
      process_with("times = 5000\nstate = { age = 0, dead = 0 }\nflows = { age = '1' }\nstop = 'dead'",
                   {{"exp(age)", "dead = '1'"}});
  check_estimate(simulated(scenario, 4000), at_time("age_mean", 5000), 0.5963473623);
}

TEST_CASE("a flow is caught where it crosses a level between events") {
  // The age passes 1 by time 1.5 if nothing resets it at first, or for 1 after a reset before time 0.5.
  const double passes = std::exp(-0.7) * (1 + 0.7 * 0.5);
  const Simulation ages = simulated(
      process_with("times = 1.5\nstate = { age = 0 }\nflows = { age = '1' }\n"
                   "reach = { above = 'age > 1', inside = 'age > 1 && age < 1.000001', on = 'age == 1' }",
                   {{"0.7", "age = '0'"}}),
      1000);
  check_estimate(ages, at_time("above_probability", 1.5), passes);
  CHECK(ages.at(at_time("inside_probability", 1.5)).value ==
        ages.at(at_time("above_probability", 1.5)).value);
  CHECK(ages.at(at_time("on_probability", 1.5)).value == ages.at(at_time("above_probability", 1.5)).value);
}

TEST_CASE("a path stops exactly at the level, and its integrals go on at that state") {
  const Simulation drained = simulated(
      process_with(
          "times = 9\nstate = { x = 3, clock = 0 }\nflows = { x = '-1 - x / 2', clock = '1' }\n"
          "stop = 'x <= 0'\nreach = { empty = 'x <= 0', below = 'x < 0' }\nintegrate = { all = '2' }",
          {}),
      40);
  CHECK(*drained.at(at_time("x_mean", 9)).value == 0);
  CHECK_NEAR(*drained.at(at_time("clock_mean", 9)).value, 2 * std::log(2.5), 1e-9);
  CHECK(*drained.at(at_time("empty_probability", 9)).value == 1);
  CHECK(*drained.at(at_time("below_probability", 9)).value == 0);
  CHECK_NEAR(*drained.at(at_time("all_mean", 9)).value, 18, 1e-12);
}

TEST_CASE("a variable that decays to 0 never reaches it") {
  const std::string scenario =
      process_with("times = 60\nstate = { x = 1 }\nflows = { x = '-x' }\nreach = { gone = 'x <= 0' }", {});
  CHECK(*simulated(scenario, 40).at(at_time("gone_probability", 60)).value == 0);
}

TEST_CASE("the integral of a curved function of a flow has no bias") {
  const std::string scenario =
      process_with("times = 2\nstate = { x = 1 }\nflows = { x = 'x' }\nintegrate = { area = 'x^2' }", {});
  check_estimate(simulated(scenario, 20'000), at_time("area_mean", 2), std::expm1(4) / 2);
}

TEST_CASE("a heavy tail is flagged where it passes into a result, and not past a cap") {
  const Simulation result = simulated(
      process_with(
          "times = 2\nstate = { gross = 0, net = 0 }\ndraws.y = { type = 'pareto', shape = 1.5, scale = 1 }",
          {{"3", "gross = 'gross + y', net = 'net + min(y, 2)'"}}),
      2000);
  CHECK_THAT(result.at(at_time("gross_mean", 2)).caveat, has_text("heavy-tailed"));
  CHECK(result.at(at_time("net_mean", 2)).caveat.empty());
}

TEST_CASE("a sample path is the path that was simulated") {
  const std::string scenario = varied_scenario("ruin");
  const auto simulator = parse_scenario(scenario).study.simulator();
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const auto path = traced(*simulator, seed);
    const Simulation one = run(*simulator, {.paths = 1, .seed = seed});
    CHECK(path.at("surplus").front() == 1.6);
    CHECK(path.at("surplus").back() == *one.at(at_time("surplus_mean", 2)).value);
    CHECK(path.at("storm").back() == *one.at(at_time("storm_mean", 2)).value);
  }
}

TEST_CASE("each route of the solver passes the right process and rejects a wrong one", "[slow]") {
  const Settings faults{"events[1].rate='0.8 * min(jobs, 4)'", "rates.demand.phase=0.2",
                        "flows.excitement='-1.4 * (excitement - 0.2)'", "draws.claim.mean=1.45",
                        "events[1].set.window=1.3"};
  for (std::size_t i = 0; i < varied.size(); ++i) {
    check_validates(varied_scenario(varied[i]), 40'000);
    CHECK(verdict_on_wrong_model(varied_scenario(varied[i]), {faults[i]}, 40'000) == Verdict::fail);
  }
}

TEST_CASE("the examples agree with their published formulas", "[slow]") {
  int claims = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("examples/process"))) {
    const Report report = check_validates(read_file(entry.path(), 1U << 20U), 10'000);
    // The solver holds a formula far more tightly than the paths do.
    for (const Result& row : report.results) {
      if (!row.claimed) continue;
      const Result& solved = result_at(report, row.key);
      INFO(entry.path() << to_string(row.key));
      CHECK_NEAR(solved.exact.value_or(0), *row.claimed, 2e-5);
      ++claims;
    }
  }
  CHECK(claims > 12);
}

TEST_CASE("Dynkin's formula can fail the whole but not pass it", "[slow]") {
  const std::string scenario =
      process_with("times = 3\nstate = { x = 1, z = 2, n = 0 }\nflows = { x = '1', z = '-z' }",
                   {{"x * z", "x = 'x / 2', z = 'z + 1'"}, {"1e-7 * x * z", "n = 'n + 1'"}});
  const Report report = validate(parse_scenario(scenario), {.paths = 20'000});
  CHECK(report.verdict == Verdict::inconclusive);
  CHECK_THAT(report.warnings.at(0),
             has_text("there is no analytic value for x, z, n: more than one variable flows"));
  CHECK(result_at(report, process::dynkin_key("x")).verdict == Verdict::pass);
  // No path meets the rare event, which is no fault.
  CHECK(result_at(report, process::dynkin_key("n")).verdict != Verdict::fail);

  // A loop that lost one event in thirty would leave that share of z's 3 or so jumps in its residual.
  Simulation faulty = simulated(scenario, 20'000);
  *std::ranges::find(faulty.rows, process::dynkin_key("z"), &Estimate::key)->value -= 0.1;
  CHECK(validate(faulty, parse_scenario(scenario).study.solve()).verdict == Verdict::fail);
}

}  // namespace
}  // namespace crosspath::testing
