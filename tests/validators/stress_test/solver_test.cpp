#include "crosspath/validators/stress_test/solver.hpp"

#include <cmath>

#include "crosspath/validators/stress_test/default_mixture.hpp"
#include "support/catch.hpp"

namespace crosspath::stress_test {
namespace {

Key in_period(std::string name, double period) {
  return {std::move(name), {{"period", period}}};
}

Key at_level(std::string name, double level) {
  return {std::move(name), {{"level", level}}};
}

/// The stated error covers the truth, and is no greater than this share of it.
void check_covers(const Exact& exact, double truth, double share) {
  INFO(to_string(exact.key));
  CHECK_NEAR(exact.value, truth, exact.error);
  CHECK(exact.error <= share * truth);
}

TEST_CASE("constant rates give the competing-risks formulas, in closed form and by quadrature") {
  const double staying = std::exp(-0.6 * 0.5);
  const double probability = 0.2 / 0.6 * (1 - staying);
  const double performing = 30 * staying + 12 / 0.6 * (1 - staying);
  for (const Rate& rate : {Rate(0.2), Rate::expression("0.2 * (sin(t)^2 + cos(t)^2)")}) {
    const Book book{.loans = 30,
                    .default_rate = rate,
                    .origination_rate = 12,
                    .prepayment_rate = 0.3,
                    .maturity_rate = 0.1,
                    .loss_given_default = law::Constant{0.4},
                    .exposure = 1000};
    const Solution solution = solve({.periods = 3, .period_length = 0.5, .books = {{book}}});
    check_covers(solution.at(in_period("default_probability", 2)), probability, 1e-12);
    check_covers(solution.at(in_period("performing_mean", 1)), performing, 1e-12);
    check_covers(solution.at(in_period("loss_mean", 2)), 400 * performing * probability, 1e-12);
  }
}

TEST_CASE("an exponential factor makes the defaults of a closed book uniform", "[slow]") {
  // With one unit of hazard, the probability of default 1 - exp(-Z) is uniform, and so is the count on 0 to
  // 999.
  const Solution solution = solve({.periods = 2,
                                   .books = {{Book{.loans = 999, .default_rate = 0.5}}},
                                   .default_factor = law::Exponential{1},
                                   .levels = {0.9505}});
  check_covers(solution.at({"cumulative_loss_mean"}), 499.5, 1e-9);
  check_covers(solution.at({"cumulative_loss_variance"}), (1e6 - 1) / 12, 1e-9);
  check_covers(solution.at(at_level("cumulative_loss_quantile", 0.9505)), 950, 1e-12);
  const Exact& tail_mean = solution.at(at_level("cumulative_loss_tail_mean", 0.9505));
  check_covers(tail_mean, 950 + 1.225 / 0.0495, 1e-4);
  // The squares of the excesses 1 to 49 add up to 40,425.
  CHECK_NEAR(tail_mean.path_deviation, std::sqrt(40.425 - 1.225 * 1.225) / 0.0495, 1e-5);
}

TEST_CASE("one rare default has the tail mean and the deviations of a Bernoulli variable") {
  const Solution solution = solve({.periods = 1, .books = {{Book{.loans = 1, .default_rate = 0.01}}}});
  const double p = -std::expm1(-0.01);
  const double deviation = std::sqrt(p * (1 - p));
  const Exact& tail_mean = solution.at(at_level("cumulative_loss_tail_mean", 0.99));
  check_covers(tail_mean, p / 0.01, 1e-10);
  CHECK_NEAR(tail_mean.path_deviation, deviation / 0.01, 1e-9);
  for (const char* name : {"default_probability", "defaults_mean", "loss_mean", "performing_mean"})
    CHECK_NEAR(solution.at(in_period(name, 1)).path_deviation, deviation, 1e-12);
  CHECK_NEAR(solution.at({"cumulative_loss_variance"}).path_deviation, deviation * (1 - 2 * p), 1e-12);
}

TEST_CASE("a skewed loss given default shows in the deviation of the variance") {
  const auto variance_with = [](const Distribution& share) {
    const Book book{.loans = 80, .default_rate = 0.005, .loss_given_default = share};
    return solve({.periods = 1, .books = {{book}}}).at({"cumulative_loss_variance"});
  };
  const Exact lognormal = variance_with(law::Lognormal{-3.68, 2.4});
  CHECK_NEAR(lognormal.value, 25.5642, 1e-4);
  const double fourth_moment = std::exp(-4 * 3.68 + 8 * 2.4 * 2.4);
  CHECK_NEAR(lognormal.path_deviation / std::sqrt(-80 * std::expm1(-0.005) * fourth_moment), 1, 1e-4);
  CHECK(variance_with(law::Pareto{3, 0.5}).path_deviation == infinity);
  CHECK(variance_with(law::Pareto{1.5, 0.1}).value == infinity);
}

TEST_CASE("a period in which nothing can default is trivial, and spoils no other") {
  const Book book{.loans = 10, .default_rate = Rate::piecewise_constant({0, 0.3}, {0, 2})};
  const Solution solution = solve({.periods = 5, .period_length = 0.1, .books = {{book}}});
  CHECK(solution.at(in_period("loss_mean", 2)).trivial);
  CHECK_FALSE(solution.at(in_period("loss_mean", 4)).trivial);
  check_covers(solution.at({"cumulative_loss_mean"}), -10 * std::expm1(-0.4), 1e-12);
}

TEST_CASE("interpolating in the factor stays within its stated error", "[slow]") {
  const Book book{.loans = 1e6,
                  .default_rate = Rate::log_linear(-3, 0.4),
                  .origination_rate = 2e5,
                  .prepayment_rate = 0.2};
  const ConditionalBook conditional({.periods = 3, .books = {{book}}}, book);
  const auto parts = mixture_components(conditional, book.loans, factor_rule(law::Lognormal{0, 1.5}, 0.01));
  for (std::size_t i = 0; i < parts.size(); i += 37) {
    const Projection direct = conditional.given(parts[i].node.factor);
    CHECK_NEAR(parts[i].mean(), book.loans * direct.initial_probability.value + direct.new_defaults.value,
               parts[i].mean_error);
    CHECK(parts[i].mean_error < 1e-3);
  }
}

}  // namespace
}  // namespace crosspath::stress_test
