// Each route against closed forms: the error that it states must cover the truth, and be small.

#include <algorithm>

#include "models/process/scenarios.hpp"

namespace crosspath::testing {
namespace {

void check_solved(const Report& report, const Key& key, double truth, double tolerance,
                  const std::string& method) {
  INFO(to_string(key));
  const Result& row = result_at(report, key);
  CHECK_NEAR(*row.exact, truth, *row.exact_error + 1e-15 * std::abs(truth));
  CHECK(*row.exact_error < tolerance);
  CHECK(row.formula == method);
}

bool has_row(const Report& report, const Key& key) {
  return std::ranges::find(report.results, key, &Result::key) != report.results.end();
}

const std::string forward = "forward equation";
const std::string unit_claims = "draws.y = { type = 'exponential', mean = 1 }\n";

TEST_CASE("the forward equation gives the Poisson distribution of an infinite-server queue") {
  // Arrivals at rate 2t and services at rate 1 leave a mean of 2 (t - 1 + e^-t).
  for (const auto& [rate, mean] :
       {std::pair("'2 * t'", 2 * (1 + std::exp(-2))), std::pair("3", 3 * -std::expm1(-2))}) {
    const Report report = solved(process_with(
        std::string("times = [0, 2]\nlevels = 0.9\nstate = { n = 0 }\nobserve.square = 'n^2'\nrates.r = ") +
            rate,
        {{"r", "n = 'n + 1'"}, {"n", "n = 'n - 1'"}}));
    for (const double count : {0.0, 3.0, 14.0})
      check_solved(report, at_time("n_probability", 2).with("count", count), poisson_probability(count, mean),
                   1e-8, forward);
    check_solved(report, at_time("square_mean", 2), mean + mean * mean, 1e-4, forward);
    const double quantile = gamma_q(5, mean) >= 0.9 ? 4 : 5;
    double excess = 0;
    for (int k = 1; k < 60; ++k) excess += k * poisson_probability(quantile + k, mean);
    check_solved(report, at_time("n_quantile", 2).with("level", 0.9), quantile, 1e-9, forward);
    check_solved(report, at_time("n_tail_mean", 2).with("level", 0.9), quantile + excess / 0.1, 1e-5,
                 forward);
    CHECK(exact_at(report, at_time("n_mean", 0)) == 0);
  }
}

TEST_CASE("a rare `reach` keeps its relative accuracy, and `stop` freezes the state") {
  const Report report = solved(process_with(
      "times = 2\nstate = { n = 0 }\nreach.far = 'n >= 20'\nstop = 'n == 25'", {{"1", "n = 'n + 1'"}}));
  check_solved(report, at_time("far_probability", 2), gamma_p(20, 2), 1e-17, forward);
  const Report stopped = solved(process_with(
      "times = 2\nstate = { n = 0 }\nstop = 'n == 1'\nintegrate.done = 'n'", {{"1", "n = 'n + 1'"}}));
  check_solved(stopped, at_time("n_mean", 2), -std::expm1(-2), 1e-12, forward);
  check_solved(stopped, at_time("done_mean", 2), 1 + std::exp(-2), 1e-12, forward);
}

TEST_CASE("a counter stays out of the state, however large or continuous it grows") {
  // The rate is not affine, so only the forward equation applies. It is 1e7 throughout.
  const Report report = solved(process_with(
      unit_claims +
          "times = 1e-3\nstate = { side = 0, paid = 4, large = 0 }\nobserve.net = '2 * paid - large'",
      {{"1e7 * (side < 2)", "side = '1 - side', paid = 'paid + min(y, 1)', large = 'large + (y > 1)'"}}));
  const double tail = std::exp(-1);
  check_solved(report, at_time("paid_mean", 1e-3), 4 + 1e4 * (1 - tail), 1e-5, forward);
  check_solved(report, at_time("paid_variance", 1e-3), 1e4 * (2 - 4 * tail), 0.1, forward);
  check_solved(report, at_time("net_variance", 1e-3), 1e4 * (4 * (2 - 4 * tail) - 3 * tail), 0.5, forward);
}

TEST_CASE("the cut-off follows a distribution that travels far", "[slow]") {
  const Report report = solved(
      process_with("times = 1\nstate = { n = 0 }\nobserve.ahead = 'n > 8000'", {{"8000", "n = 'n + 1'"}}));
  check_solved(report, at_time("ahead_mean", 1), gamma_p(8001, 8000), 1e-9, forward);
}

TEST_CASE("the moment equations solve Hawkes arrivals, and jumps that multiply") {
  const Report hawkes = solved(project_scenario("examples/process/hawkes.toml"));
  check_solved(hawkes, at_time("arrivals_mean", 5), 10 + 1.25 * std::expm1(-4), 1e-7, "moment equations");
  check_solved(hawkes, at_time("excitement_variance", 5), -0.8 * std::expm1(-4), 1e-8, "moment equations");
  const Report fund =
      solved(process_with("times = 2\nstate = { x = 3 }\nflows.x = 'x / 4'\nintegrate.held = 'x'\n"
                          "draws.u = { type = 'uniform', min = 0, max = 1 }",
                          {{"1", "x = 'x * u'"}}));
  check_solved(fund, at_time("x_mean", 2), 3 * std::exp(-0.5), 1e-8, "moment equations");
  check_solved(fund, at_time("x_variance", 2), 9 * (std::exp(-1.0 / 3) - std::exp(-1)), 1e-8,
               "moment equations");
  check_solved(fund, at_time("held_mean", 2), -12 * std::expm1(-0.5), 1e-8, "moment equations");
}

TEST_CASE("a moment that a heavy tail makes infinite is left out") {
  const Report report = solved(
      process_with("times = 2\nstate = { x = 0 }\ndraws.y = { type = 'pareto', shape = 1.5, scale = 1 }",
                   {{"3", "x = 'x + y'"}}));
  CHECK_NEAR(exact_at(report, at_time("x_mean", 2)), 12, 1e-9);
  CHECK(!has_row(report, at_time("x_variance", 2)));
  CHECK_THAT(report.warnings.at(0), has_text("x_variance: a heavy-tailed draw"));
}

TEST_CASE("the lattice gives the ruin probabilities of the surplus model", "[slow]") {
  for (const std::string claims :
       {"{ type = 'gamma', shape = 2, scale = 0.5 }", "{ type = 'pareto', shape = 3, scale = 2 }"}) {
    const Report surplus = solved(
        "model = 'surplus'\ncapital = [0, 1.3]\ntimes = 3\npremium_rate = 1.2\nclaim_rate = 1\nclaim_size "
        "= " +
        claims);
    for (const double capital : {0.0, 1.3}) {
      const Report report =
          solved(process_with("times = 3\nflows.x = '1.2'\nreach.ruin = 'x < 0'\ndraws.y = " + claims +
                                  "\nstate.x = " + format_number(capital),
                              {{"1", "x = 'x - y'"}}));
      const Result& reference =
          result_at(surplus, {"ruin_probability", {{"capital", capital}, {"time", 3.0}}});
      const Result& row = result_at(report, at_time("ruin_probability", 3));
      CHECK_NEAR(*row.exact, *reference.exact, *row.exact_error + *reference.exact_error);
      CHECK(*row.exact_error < 2e-4);
    }
  }
}

TEST_CASE("the lattice follows a flow across a level, and admits a lump that sits on one", "[slow]") {
  const std::string ages = process_with(
      "times = 1.5\nstate = { age = 0 }\nflows.age = '1'\nreach.old = 'age >= 1'\nintegrate.over = 'max(age "
      "- 0.5, 0)'",
      {{"0.7", "age = '0'"}});
  const Report report = solved(ages);
  check_solved(report, at_time("old_probability", 1.5), std::exp(-0.7) * 1.35, 2e-4, "lattice");
  // The age at t is above a < t with probability e^(-0.7 a).
  const double over =
      integrate([](double age) { return (1.5 - age) * std::exp(-0.7 * age); }, 0.5, 1.5).value;
  check_solved(report, at_time("over_mean", 1.5), over, 2e-4, "lattice");
  // Half of all paths cross at time 1 exactly, and every lattice would count half of those.
  CHECK(!has_row(solved(ages, {"times=1", "integrate={}"}), at_time("old_probability", 1)));
}

TEST_CASE("the lattice is widened past margins that agree because both are too narrow", "[slow]") {
  // The surplus is 22 when the claims begin.
  const Report late = solved(process_with(
      unit_claims +
          "times = 26\nstate.x = 2\nflows.x = '1'\nreach.ruin = 'x < 0'\nrates.r = 't < 20 ? 0 : 6'",
      {{"r", "x = 'x - y'"}}));
  const Result reference =
      result_at(solved("model = 'surplus'\ncapital = 22\ntimes = 6\npremium_rate = 1\nclaim_rate = 6\n"
                       "claim_size = { type = 'exponential', mean = 1 }"),
                {"ruin_probability", {{"capital", 22.0}, {"time", 6.0}}});
  CHECK_NEAR(exact_at(late, at_time("ruin_probability", 26)), *reference.exact, 2e-4);
  // The hazard is negligible until the age nears 50, and its integral to 70 is about 20.
  const Report worn = solved(
      process_with("times = 70\nstate = { age = 0, dead = 0 }\nflows.age = '1'\nreach.failed = 'dead > 0'",
                   {{"1 / (1 + exp(50 - age))", "dead = '1'"}}));
  check_solved(worn, at_time("failed_probability", 70), 1 / (1 + std::exp(-20)), 2e-4, "lattice");
}

TEST_CASE("a window that max() cuts from a rate function is not stepped over", "[slow]") {
  const Report report = solved(process_with("times = 10\nstate = { n = 0 }\nrates.r = 't'",
                                            {{"100 * max(0.05 - abs(r - 3.7), 0)", "n = 'n + 1'"}}));
  CHECK_NEAR(exact_at(report, at_time("n_mean", 10)), 0.25, 1e-7);
  CHECK_NEAR(exact_at(report, at_time("n_probability", 10).with("count", 0.0)), std::exp(-0.25), 1e-7);
}

TEST_CASE("a moment that lies beyond the cut-off is left out") {
  const Report report = solved(
      process_with("times = 2\nstate = { n = 0 }\nobserve = { mild = 'exp(n / 2)', wild = 'exp(3 * n)' }",
                   {{"5", "n = 'n + 1'"}}));
  check_solved(report, at_time("mild_mean", 2), std::exp(10 * std::expm1(0.5)), 1e-3, forward);
  CHECK(!has_row(report, at_time("wild_mean", 2)));
}

TEST_CASE("a counter that cannot be solved leaves its chain solved") {
  const Report report = solved(process_with(unit_claims + "times = 2\nstate = { done = 0, cost = 0 }",
                                            {{"done < 1", "done = '1', cost = 'cost + y^2'"}}));
  check_solved(report, at_time("done_mean", 2), -std::expm1(-2), 1e-12, forward);
}

TEST_CASE("a result that no route reaches is named, with the reason") {
  const auto warning = [](const std::string& keys, const std::string& rate, const std::string& set) {
    return solved(process_with("times = 1\n" + unit_claims + keys, {{rate, set}})).warnings.back();
  };
  CHECK_THAT(warning("state = { x = 1 }", "1 / (1 + x)", "x = 'x + y'"),
             has_text("for x: 'x' takes a continuous draw"));
  CHECK_THAT(warning("state = { x = 1 }\nflows.x = '1'\nreach.on = 'x == 2'", "1", "x = 'x - y'"),
             has_text("one value of 'x' alone"));
  CHECK_THAT(warning("state = { x = 0, n = 0 }\nflows.x = '1'", "x^2", "n = 'n + 1'"),
             has_text("more than 200 discrete states"));
}

}  // namespace
}  // namespace crosspath::testing
