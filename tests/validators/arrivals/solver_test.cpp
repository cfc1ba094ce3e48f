#include "crosspath/validators/arrivals/solver.hpp"

#include <cmath>
#include <numbers>

#include "crosspath/validators/arrivals/cycle.hpp"
#include "crosspath/validators/integrated_rate.hpp"
#include "support/catch.hpp"

namespace crosspath::arrivals {
namespace {

/// The stated error covers the truth, and is no greater than `most`.
void check_covers(const Exact& exact, double truth, double most) {
  INFO(to_string(exact.key));
  CHECK_NEAR(exact.value, truth, exact.error);
  CHECK(exact.error <= most);
}

TEST_CASE("a constant rate has exponential gaps and Erlang arrival times") {
  const Solution solution = solve({.rate = 2, .times = {1.5}, .indices = {1, 2, 40}, .start = 1});
  check_covers(solution.at(time_key("count_mean", 1.5)), 1, 1e-14);
  check_covers(solution.at(time_key("count_probability", 1.5).with("count", 2.0)), std::exp(-1) / 2, 1e-13);
  check_covers(solution.at(index_key("arrival_time_cdf", 2, 1.5)), 1 - 2 * std::exp(-1), 1e-13);
  for (const double index : {1, 2, 40})
    check_covers(solution.at(index_key("gap_cdf", index, 1.5)), 1 - std::exp(-3), 1e-9);
}

TEST_CASE("a gap that never ends counts as infinite") {
  // With Λ(t) = 1 - e^-t and u = Λ(s), P(X₂ <= t) is the integral of e^-u (1 - exp(-(1 - u) Λ(t))) over [0,
  // 1].
  const double mass = -std::expm1(-2);
  const double truth = -std::expm1(-1) - std::exp(-mass) * -std::expm1(mass - 1) / (1 - mass);
  const Solution solution = solve({.rate = Rate::log_linear(0, -1), .times = {2}, .indices = {2}});
  check_covers(solution.at(index_key("gap_cdf", 2, 2)), truth, 1e-9);
}

TEST_CASE("a gap that reaches into a far higher rate ends at once") {
  // The first arrival comes at s < 10 with density e^-s, and a duration of 4 reaches the step from s = 6 on.
  constexpr double high = 1e6;
  const Solution solution =
      solve({.rate = Rate::piecewise_constant({0, 10}, {1, high}), .times = {4}, .indices = {2}});
  const double longer = std::exp(-4) * (-std::expm1(-6) + std::exp(-6) / high);
  check_covers(solution.at(index_key("gap_cdf", 2, 4)), 1 - longer, 1e-9);
}

TEST_CASE("the error of a count's mean is measured, and covers a pole") {
  const auto mean = [](const Rate& rate, double time) {
    return solve({.rate = rate, .times = {time}}).at(time_key("count_mean", time));
  };
  check_covers(mean(Rate::expression("1 / sqrt(abs(t - 1))"), 2), 4, 1e-5);
  check_covers(mean(Rate::expression("abs(t - 0.7)^-0.65"), 2),
               (std::pow(0.7, 0.35) + std::pow(1.3, 0.35)) / 0.35, 1e-3);
  check_covers(mean(Rate::expression("t < 0.3 ? 1 : 5"), 1), 3.8, 1e-11);
  check_covers(mean(Rate::power_law(0.3, 1), 8), std::pow(8, 0.3), 1e-11);
  check_covers(mean(Rate::log_linear(0, -1), 1e7), 1, 1e-9);
}

TEST_CASE("a formula's smooth joins are not breaks, and its jumps are") {
  CHECK(IntegratedRate(Rate::expression("1 + log(1 + t)"), {0, 2}, "rate").breaks(0, 2).size() < 4);
  const IntegratedRate step(Rate::expression("t < 0.3 ? 1 : 5"), {0, 1}, "rate");
  const Approximation moment = step.integrate([](double time) { return time; }, 0, 1, {});
  CHECK_NEAR(moment.value, 0.045 + 5 * 0.455, moment.error);
  CHECK(moment.error < 1e-10);
}

TEST_CASE("a cycle is found only in a rate that repeats throughout") {
  const auto cycle = find_cycle(Rate::sinusoid(3, 2, 0.7, std::numbers::pi / 2), {0, 50});
  REQUIRE(cycle);
  CHECK_NEAR(cycle->period, 0.7, 1e-12);
  CHECK_NEAR(cycle->mass, 2.1, 1e-12);
  std::vector<double> times;
  std::vector<double> values;
  for (int i = 0; i < 200; ++i) {
    times.push_back(i);
    values.push_back(1 + i % 2);
  }
  CHECK(find_cycle(Rate::piecewise_constant(times, values), {0, 200}));
  std::swap(values[120], values[121]);
  CHECK_FALSE(find_cycle(Rate::piecewise_constant(times, values), {0, 200}));
}

TEST_CASE("the wrapped gamma density is the sum over the cycles") {
  for (const double index : {1, 2, 7, 200}) {
    double sum = 0;
    for (int cycle = 0; cycle < 600; ++cycle) sum += gamma_density(index, 0.8 * cycle + 0.3);
    CHECK_NEAR(WrappedGamma(index, 0.8)(0.3), sum, 1e-13);
  }
}

TEST_CASE("gaps over one cycle agree with gaps over all of them", "[slow]") {
  const auto gaps = [](const Rate& rate) {
    return solve({.rate = rate, .times = {0.3, 2.6}, .indices = {2, 6}});
  };
  const Solution wrapped = gaps(Rate::sinusoid(0.4, 0.4, 1));
  const Solution unwrapped = gaps(Rate::expression("0.4 + 0.4 * sin(2 * pi * t)"));
  for (const Exact& row : wrapped.values) {
    INFO(to_string(row.key));
    if (row.key.name != "gap_cdf") continue;
    const Exact& twin = unwrapped.at(row.key);
    check_covers({.key = row.key, .value = row.value, .error = row.error + twin.error}, twin.value, 1e-8);
  }
}

TEST_CASE("a gap of whole cycles is exponential, however many come before it", "[slow]") {
  const Solution solution =
      solve({.rate = Rate::sinusoid(1e-3, 1e-3, 1), .times = {90}, .indices = {2, 10, 5000}});
  for (const double index : {2, 10, 5000})
    check_covers(solution.at(index_key("gap_cdf", index, 90)), -std::expm1(-0.09), 1e-6);
}

TEST_CASE("a count before any arrival can come is trivial") {
  const Solution solution =
      solve({.rate = Rate::piecewise_constant({0, 2}, {0, 3}), .times = {1, 2, 3}, .start = 1});
  CHECK(solution.at(time_key("count_mean", 1)).trivial);
  CHECK(solution.at(time_key("count_probability", 2).with("count", 0.0)).trivial);
  CHECK_FALSE(solution.at(time_key("count_mean", 3)).trivial);
  CHECK_NEAR(solution.at(time_key("count_variance", 3)).path_deviation, std::sqrt(3 + 2 * 9), 1e-12);
}

}  // namespace
}  // namespace crosspath::arrivals
