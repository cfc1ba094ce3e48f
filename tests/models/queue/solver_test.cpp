#include "crosspath/validators/queue/solver.hpp"

#include <cmath>

#include "crosspath/models/arrivals/process.hpp"
#include "crosspath/validators/count_law.hpp"
#include "crosspath/validators/queue/kolmogorov.hpp"
#include "support/catch.hpp"

namespace crosspath::queue {
namespace {

using arrivals::time_key;

double probability(const Solution& solution, double time, double count) {
  return solution.at(time_key("length_probability", time).with("count", count)).value;
}

TEST_CASE("the M/M/inf queue has the moments of Remark 3.14") {
  const Solution solution = solve(Process({.arrival_rate = 3,
                                           .service = Hazard{0.5},
                                           .times = {1, 2, infinity},
                                           .initial = law::Empirical{{2, 6}},
                                           .covariance = true}));
  const double p = std::exp(-0.5);
  const double variance = p * (1 - p) * 4 + p * p * 4 + 6 * (1 - p);
  CHECK_NEAR(solution.at(time_key("length_mean", 1)).value, (4 - 6) * p + 6, 1e-12);
  CHECK_NEAR(solution.at(time_key("length_variance", 1)).value, variance, 1e-12);
  CHECK_NEAR(solution.at(covariance_key(1, 2)).value, variance * p, 1e-12);
  CHECK_NEAR(probability(solution, infinity, 4), poisson_probability(4, 6), 1e-14);
  CHECK(solution.at(quantile_key(infinity, 0.95)).value == 10);
}

TEST_CASE("a service far shorter than the horizon is not stepped over") {
  const Rate rate = Rate::piecewise_linear({0, 1e6}, {0, 1e6});
  for (const Service& service : {Service(Distribution(law::Constant{1e-3})), Service(Hazard{1e3})}) {
    const Solution solution = solve(Process({.arrival_rate = rate, .service = service, .times = {1e4}}));
    CHECK_NEAR(solution.at(time_key("length_mean", 1e4)).value, 10, 2e-6);
  }
}

TEST_CASE("a hazard whose exponential would overflow does no harm") {
  const Solution solution = solve(Process(
      {.arrival_rate = 500, .service = Hazard{Rate::piecewise_constant({0, 1}, {1, 100})}, .times = {50}}));
  CHECK_NEAR(solution.at(time_key("length_mean", 50)).value, 5, 1e-9);
}

TEST_CASE("count laws match the direct formulas") {
  const CountLaw sum = CountLaw::binomial(40, 0.3).plus(CountLaw::binomial(60, 0.3));
  CHECK_NEAR(sum.at(25), binomial_probability(25, 100, 0.3), 1e-14);
  CHECK_NEAR(CountLaw::poisson(1e-9).at(1), 1e-9, 1e-17);
  CHECK(CountLaw::binomial(7, 1).at(7) == 1);
}

TEST_CASE("the law is stable for a million customers", "[slow]") {
  const Solution solution = solve(
      Process({.arrival_rate = 1e6, .service = Hazard{1}, .times = {0.7}, .initial = law::Constant{1e6}}));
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
    const Solution solution = solve(Process({.arrival_rate = chain.arrival_rate,
                                             .service = Hazard{chain.service_rate},
                                             .times = {to},
                                             .initial = law::Constant{static_cast<double>(initial)},
                                             .start = from}),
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
  const Process process({.arrival_rate = Rate::log_linear(0, 0.5),
                         .service = Hazard{Rate::log_linear(-1, 0.3)},
                         .times = {0.05, 0.1},
                         .initial = law::Empirical{{0, 2}},
                         .initial_ages = {3}});
  const Solution integrated = solve(process, Solver::kolmogorov);
  for (const Exact& row : solve(process).values) {
    if (row.value < 1e-9) continue;
    INFO(to_string(row.key));
    const Exact& twin = integrated.at(row.key);
    CHECK_NEAR(twin.value, row.value, twin.error + row.error);
    CHECK(twin.error < 1e-6);
  }
}

}  // namespace
}  // namespace crosspath::queue
