#include "crosspath/validators/queue/solver.hpp"

#include <cmath>

#include "crosspath/validators/count_distribution.hpp"
#include "crosspath/validators/queue/kolmogorov.hpp"
#include "support/catch.hpp"

namespace crosspath::queue {
namespace {

double probability(const Solution& solution, double time, double count) {
  return solution.at(length_key("length_probability", time).with("count", count)).value;
}

TEST_CASE("the M/M/inf queue has the moments of Remark 3.14") {
  const Solution solution = solve({.arrival_rate = 3,
                                   .service = Hazard{0.5},
                                   .times = {1, 2, infinity},
                                   .initial = law::Empirical{{2, 6}},
                                   .covariance = true});
  const double p = std::exp(-0.5);
  const double variance = p * (1 - p) * 4 + p * p * 4 + 6 * (1 - p);
  CHECK_NEAR(solution.at(length_key("length_mean", 1)).value, (4 - 6) * p + 6, 1e-12);
  CHECK_NEAR(solution.at(length_key("length_variance", 1)).value, variance, 1e-12);
  CHECK_NEAR(solution.at(covariance_key(1, 2)).value, variance * p, 1e-12);
  CHECK_NEAR(probability(solution, infinity, 4), poisson_probability(4, 6), 1e-14);
  CHECK(solution.at(quantile_key(infinity, 0.95)).value == 10);
}

TEST_CASE("a service far shorter than the horizon is not stepped over") {
  const Rate rate = Rate::piecewise_linear({0, 1e6}, {0, 1e6});
  for (const Service& service : {Service(Distribution(law::Constant{1e-3})), Service(Hazard{1e3})}) {
    const Solution solution = solve({.arrival_rate = rate, .service = service, .times = {1e4}});
    CHECK_NEAR(solution.at(length_key("length_mean", 1e4)).value, 10, 2e-6);
  }
}

TEST_CASE("a hazard whose exponential would overflow does no harm") {
  const Solution solution = solve(
      {.arrival_rate = 500, .service = Hazard{Rate::piecewise_constant({0, 1}, {1, 100})}, .times = {50}});
  CHECK_NEAR(solution.at(length_key("length_mean", 50)).value, 5, 1e-9);
}

TEST_CASE("the stated error of the mean covers the truth") {
  const auto check_mean = [](const Rate& rate, const Service& service, double truth) {
    const Exact mean =
        solve({.arrival_rate = rate, .service = service, .times = {2}}).at(length_key("length_mean", 2));
    CHECK_NEAR(mean.value, truth, mean.error);
    CHECK(mean.error < 1e-9 * truth);
  };
  check_mean(Rate::log_linear(0, 0.5), Hazard{1}, (std::exp(1) - std::exp(-2)) / 1.5);
  check_mean(Rate::expression("t"), Distribution(law::Uniform{0, 1}), 1 - 1.0 / 6);
  check_mean(3, Distribution(law::Pareto{1, 1}), 3 * std::log(3));
  // Its mean is 5e31, so a difference of two stop-loss means would keep no digit.
  const double z = std::log(2) / 12;
  check_mean(1, Distribution(law::Lognormal{0, 12}), 2 * normal_cdf(-z) + std::exp(72) * normal_cdf(z - 12));
}

TEST_CASE("a rare, large initial count shows in the deviations, and the start is trivial") {
  const law::Mixture rare{.weights = {0.999, 0.001}, .components = {law::Constant{0}, law::Constant{1000}}};
  const Solution solution =
      solve({.arrival_rate = 1, .service = Hazard{1}, .times = {0, 1}, .initial = rare});
  const double deviation = 1000 * std::sqrt(0.999 * 0.001);
  CHECK_NEAR(solution.at(length_key("length_mean", 0)).path_deviation, deviation, 1e-9);
  CHECK_NEAR(solution.at(length_key("length_variance", 0)).path_deviation, 1000 * 0.998 * deviation, 1e-6);
  CHECK(solution.at(length_key("length_mean", 0)).trivial);
  CHECK_FALSE(solution.at(length_key("length_mean", 1)).trivial);
  CHECK(solve({.arrival_rate = 0, .service = Hazard{1}, .times = {1}})
            .at(length_key("length_mean", 1))
            .trivial);
}

TEST_CASE("equations too stiff to integrate are refused before the first step") {
  CHECK_REFUSED(solve({.arrival_rate = 1e9, .service = Hazard{1e7}, .times = {0.5}}, Solver::kolmogorov),
                "steps times states");
}

TEST_CASE("count distributions match the direct formulas") {
  const CountDistribution sum =
      CountDistribution::binomial(40, 0.3).plus(CountDistribution::binomial(60, 0.3));
  CHECK_NEAR(sum.at(25), binomial_probability(25, 100, 0.3), 1e-14);
  CHECK_NEAR(CountDistribution::poisson(1e-9).at(1), 1e-9, 1e-17);
  CHECK(CountDistribution::binomial(7, 1).at(7) == 1);
}

TEST_CASE("the law is stable for a million customers", "[slow]") {
  const Solution solution =
      solve({.arrival_rate = 1e6, .service = Hazard{1}, .times = {0.7}, .initial = law::Constant{1e6}});
  double total = 0;
  double mean = 0;
  double variance = 0;
  for (const Exact& row : solution.values) {
    if (row.key.name != "length_probability") continue;
    const double offset = std::get<double>(row.key.at[1].value) - 1e6;
    total += row.value;
    mean += offset * row.value;
    variance += offset * offset * row.value;
  }
  CHECK_NEAR(total, 1, 1e-8);
  CHECK_NEAR(mean, 0, 1e-5);
  CHECK_NEAR(variance, 1e6 * -std::expm1(-1.4), 0.1);
}

/// The greatest gap between the first rows of an equation's solution and a solver's laws.
double distance(const BirthDeath& chain, Equation equation, Solver solver) {
  constexpr double from = 0.5;
  constexpr double to = 2;
  const auto matrix = transition_matrix(chain, from, to, equation);
  double worst = 0;
  for (const std::size_t initial : {0, 1, 4}) {
    const Solution solution = solve({.arrival_rate = chain.arrival_rate,
                                     .service = Hazard{chain.service_rate},
                                     .times = {to},
                                     .initial = law::Constant{static_cast<double>(initial)},
                                     .start = from},
                                    solver);
    for (std::size_t count = 0; count < 10; ++count)
      worst = std::max(
          worst, std::abs(matrix[initial][count] - probability(solution, to, static_cast<double>(count))));
  }
  return worst;
}

TEST_CASE("the Kolmogorov equations meet (3.13), and the quasi equations (3.21)", "[slow]") {
  const BirthDeath chain{Rate::sinusoid(3, 2, 4), Rate::piecewise_constant({0, 1.2}, {0.4, 1.5}), 40};
  for (const Equation equation : {Equation::forward, Equation::backward}) {
    CHECK(distance(chain, equation, Solver::closed_form) < 1e-9);
    CHECK(distance(chain, equation, Solver::quasi) > 0.01);
  }
  for (const Equation equation : {Equation::quasi_backward, Equation::quasi_forward}) {
    CHECK(distance(chain, equation, Solver::quasi) < 1e-9);
    CHECK(distance(chain, equation, Solver::closed_form) > 0.01);
  }
}

TEST_CASE("with constant rates all four equations hold", "[slow]") {
  for (const Equation equation :
       {Equation::forward, Equation::backward, Equation::quasi_backward, Equation::quasi_forward})
    CHECK(distance({2, 0.7, 35}, equation, Solver::closed_form) < 1e-9);
}

TEST_CASE("the forward equation agrees with the closed form, within their stated errors") {
  const Parameters parameters{.arrival_rate = Rate::log_linear(0, 0.5),
                              .service = Hazard{Rate::log_linear(-1, 0.3)},
                              .times = {0.05, 0.1},
                              .initial = law::Empirical{{0, 2}},
                              .initial_ages = {3}};
  const Solution integrated = solve(parameters, Solver::kolmogorov);
  for (const Exact& row : solve(parameters).values) {
    if (row.value < 1e-9) continue;
    INFO(to_string(row.key));
    const Exact& twin = integrated.at(row.key);
    CHECK_NEAR(twin.value, row.value, twin.error + row.error);
    CHECK(twin.error < 1e-6);
  }
}

}  // namespace
}  // namespace crosspath::queue
