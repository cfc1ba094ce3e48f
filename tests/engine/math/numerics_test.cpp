#include "crosspath/engine/math/numerics.hpp"

#include <array>
#include <atomic>
#include <cmath>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "support/catch.hpp"

using namespace crosspath;
using std::numbers::pi;

namespace {

void check_relative(double value, double expected, double tolerance = 1e-13) {
  CHECK_NEAR(value, expected, tolerance * std::abs(expected));
}

/// The stated error, with the rounding of the sum, must cover the truth, and must be small.
void check_integral(Approximation integral, double exact, double relative_error = 1e-9) {
  CHECK_NEAR(integral.value, exact, integral.error + 1e-14 * std::abs(exact));
  CHECK(integral.error <= relative_error * std::abs(exact));
}

}  // namespace

TEST_CASE("the normal distribution is right far into its tail") {
  check_relative(normal_density(2), std::exp(-2) / std::sqrt(2 * pi));
  CHECK(normal_cdf(0) == 0.5);
  check_relative(normal_quantile(0.975), 1.959963984540054);
  // The asymptotic series of Mills's ratio, whose next term is 945 / x^10.
  const double x = 30;
  const double series = 1 - 1 / (x * x) + 3 / std::pow(x, 4) - 15 / std::pow(x, 6) + 105 / std::pow(x, 8);
  check_relative(normal_cdf(-x), normal_density(x) / x * series, 1e-11);
  for (const double tail : {0.3, 1e-5, 1e-100, 1e-300})
    check_relative(normal_cdf(normal_quantile(tail)), tail, 1e-12);
}

TEST_CASE("Student's t matches its closed forms, and tends to the normal") {
  for (const double x : {-40.0, -0.5, 3.0}) {
    check_relative(student_cdf(x, 1), 0.5 + std::atan(x) / pi);
    check_relative(student_cdf(x, 2), 0.5 + x / (2 * std::sqrt(2 + x * x)), 1e-12);
    for (const double degrees : {0.99e10, 1.01e10}) CHECK_NEAR(student_cdf(x, degrees), normal_cdf(x), 1e-9);
  }
  check_relative(student_quantile(0.9, 1), std::tan(0.4 * pi));
  check_relative(student_cdf(student_quantile(1e-8, 7.5), 7.5), 1e-8, 1e-11);
}

TEST_CASE("the gamma and beta functions match their closed forms") {
  check_relative(log_gamma(0.5), std::log(pi) / 2);
  check_relative(log_gamma(11), std::log(3628800));
  for (const double x : {0.01, 2.5, 200.0}) {
    check_relative(gamma_q(3, x), std::exp(-x) * (1 + x + x * x / 2));
    check_relative(gamma_p(0.5, x), std::erf(std::sqrt(x)));
    check_relative(gamma_density(3, x), x * x * std::exp(-x) / 2);
  }
  CHECK(
      (gamma_p(2, -1) == 0 && gamma_p(2, infinity) == 1 && gamma_q(2, 0) == 1 && gamma_q(2, infinity) == 0));
  CHECK((gamma_density(2, -1) == 0 && gamma_density(2, infinity) == 0));
  check_relative(beta_cdf(0.5, 0.5, 0.2), 2 / pi * std::asin(std::sqrt(0.2)));
  check_relative(beta_cdf(3, 1, 0.2), 0.008);
  CHECK((beta_cdf(2, 3, -1) == 0 && beta_cdf(2, 3, 2) == 1));
}

TEST_CASE("the incomplete gamma function is right on both sides of its change of method") {
  // Edgeworth's expansion with the skewness 2 / sqrt(shape), whose error is of the order of 1 / shape.
  for (const double shape : {0.9e9, 1.1e9, 1e13}) {
    for (const double z : {-2.0, 0.0, 0.5}) {
      const double expected = normal_cdf(z) - normal_density(z) * (z * z - 1) / (3 * std::sqrt(shape));
      CHECK_NEAR(gamma_p(shape, shape + z * std::sqrt(shape)), expected, 1e-9);
      CHECK_NEAR(gamma_q(shape, shape + z * std::sqrt(shape)), 1 - expected, 1e-9);
    }
  }
}

TEST_CASE("Poisson and binomial probabilities match their definitions, also at the edges") {
  check_relative(poisson_probability(4, 2.5), std::exp(-2.5) * std::pow(2.5, 4) / 24);
  check_relative(poisson_probability(1e6, 1e6), (1 - 1 / 12e6) / std::sqrt(2e6 * pi), 1e-10);
  CHECK(
      (poisson_probability(-1, 2) == 0 && poisson_probability(0, 0) == 1 && poisson_probability(3, 0) == 0));
  double below = 0;
  double choices = 1;
  for (double count = 0; count <= 12; ++count) {
    const double probability = choices * std::pow(0.3, count) * std::pow(0.7, 12 - count);
    check_relative(binomial_probability(count, 12, 0.3), probability);
    CHECK_NEAR(binomial_at_least(count, 12, 0.3), 1 - below, 1e-14);
    below += probability;
    check_relative(binomial_at_most(count, 12, 0.3), below);
    choices *= (12 - count) / (count + 1);
  }
  check_relative(binomial_at_least(100, 100, 0.1), 1e-100, 1e-12);
  CHECK((binomial_probability(0, 5, 0) == 1 && binomial_probability(5, 5, 1) == 1));
  CHECK((binomial_probability(6, 5, 0.5) == 0 && binomial_at_most(-1, 5, 0.5) == 0));
  CHECK(binomial_at_least(6, 5, 0.5) == 0);
}

TEST_CASE("quadrature covers the truth for smooth, singular, broken and endless integrands") {
  check_integral(integrate([](double x) { return std::sin(x); }, 0, pi), 2);
  check_integral(integrate([](double x) { return std::cos(200 * x); }, 0, 1), std::sin(200) / 200, 1e-8);
  check_integral(integrate([](double x) { return std::log(x); }, 0, 1), -1);
  check_integral(integrate([](double x) { return 1 / std::sqrt(x); }, 0, 4), 4);
  check_integral(integrate([](double x) { return std::floor(x); }, 0, 3, std::array{2.0, 1.0, 2.0, 9.0}), 3);
  check_integral(integrate([](double x) { return std::exp(-x); }, 2, infinity), std::exp(-2));
  check_integral(integrate([](double x) { return std::pow(1 + x, -1.5); }, 0, infinity), 2);
  const auto peak = [](double x) { return normal_density((x - 700) / 0.01) / 0.01; };
  // The stated error leaves out the rounding of the nodes, which is 1e-13 here, or 1e-11 of the peak's width.
  CHECK_NEAR(integrate(peak, 0, infinity, std::array{699.9, 700.0, 700.1}).value, 1, 1e-11);
  CHECK(integrate(peak, 3, 3).value == 0);
  CHECK(integrate(peak, 800, 600).value == 0);
}

TEST_CASE("quadrature that cannot converge says so in its error") {
  const Approximation divergent = integrate([](double x) { return 1 / x; }, 0, 1);
  CHECK(divergent.error > 1e-3);
  const Approximation wild = integrate([](double x) { return std::sin(1e7 * x); }, 0, 1);
  CHECK(std::abs(wild.value - (1 - std::cos(1e7)) / 1e7) <= wild.error);
}

TEST_CASE("roots and thresholds are found to the last bits") {
  check_relative(find_root([](double x) { return x * x - 2; }, 0, 100), std::numbers::sqrt2, 1e-15);
  check_relative(find_root([](double x) { return 1e-40 - x * x; }, 0, 1), 1e-20, 1e-15);
  CHECK_THROWS(find_root([](double x) { return x * x + 1; }, -1, 1));
  for (const double threshold : {-1e300, -0.1, 0.0, 5e-324, 7.25}) {
    int calls = 0;
    const auto reached = [&](double x) {
      ++calls;
      return x >= threshold;
    };
    CHECK(first_true(reached, -infinity, infinity) == threshold);
    CHECK(calls <= 64);
  }
  CHECK(first_true([](double /*x*/) { return false; }, 1, 2) == 2);
  CHECK_FALSE(std::signbit(first_true([](double x) { return x >= 0; }, -1, 1)));
}

TEST_CASE("quadrature and searches can be interrupted") {
  const std::atomic<bool> stop = true;
  const InterruptionScope scope(&stop);
  const auto line = [](double x) { return x; };
  CHECK_THROWS_AS(integrate(line, 0, 1), Interrupted);
  CHECK_THROWS_AS(find_root(line, -1, 2), Interrupted);
  CHECK_THROWS_AS(first_true([](double x) { return x > 1; }, 0, 2), Interrupted);
}
