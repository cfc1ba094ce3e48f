#include "crosspath/engine/math/optimise.hpp"

#include <array>
#include <atomic>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

/// Of a mean and a deviation, for 50 normal values with mean 3 and a sum of squares of 200 about it.
double normal_log_likelihood(std::span<const double> x) {
  return -50 * std::log(x[1]) - (200 + 50 * std::pow(x[0] - 3, 2)) / (2 * x[1] * x[1]);
}

}  // namespace

TEST_CASE("the maximum and its standard errors match a closed form") {
  // The search meets negative deviations, at which the log-likelihood is NaN.
  const LikelihoodMaximum best = maximise_likelihood(normal_log_likelihood, {{.start = 0}, {.start = 0.5}});
  CHECK(best.converged);
  CHECK_NEAR(best.estimates[0], 3, 1e-7);
  CHECK_NEAR(best.estimates[1], 2, 1e-7);
  CHECK_NEAR(best.log_likelihood, -50 * std::log(2) - 25, 1e-10);
  CHECK_NEAR(best.std_errors.at(0), 2 / std::sqrt(50), 1e-5);
  CHECK_NEAR(best.std_errors.at(1), 0.2, 1e-5);
  CHECK_NEAR(best.std_error_of([](auto x) { return x[1] * x[1]; }).value(), 0.8, 1e-4);
}

TEST_CASE("one parameter is found in any unit") {
  // 400 events of a Poisson process in this much time.
  for (const double time : {1e-6, 1.0, 1e9}) {
    const auto poisson = [&](std::span<const double> x) { return 400 * std::log(x[0] * time) - x[0] * time; };
    const LikelihoodMaximum best =
        maximise_likelihood(poisson, {{.start = 100 / time, .scale = 50 / time, .low = 0}});
    CHECK_NEAR(best.estimates[0] * time, 400, 1e-5);
    CHECK_NEAR(best.std_errors.at(0) * time, 20, 1e-3);
  }
}

TEST_CASE("the search follows Rosenbrock's curved valley, and gives its covariance") {
  const auto valley = [](std::span<const double> x) {
    return -100 * std::pow(x[1] - x[0] * x[0], 2) - std::pow(1 - x[0], 2);
  };
  const LikelihoodMaximum best = maximise_likelihood(valley, {{.start = -1.2}, {.start = 1}});
  CHECK_NEAR(best.estimates[0], 1, 1e-6);
  CHECK_NEAR(best.estimates[1], 1, 1e-6);
  // The information is [[802, -400], [-400, 200]].
  CHECK_NEAR(best.covariance.at(0).at(0), 0.5, 1e-3);
  CHECK_NEAR(best.covariance.at(0).at(1), 1, 1e-3);
  CHECK_NEAR(best.covariance.at(1).at(1), 2.005, 1e-3);
}

TEST_CASE("a maximum on a bound or a ridge has no standard errors") {
  const LikelihoodMaximum bounded =
      maximise_likelihood(normal_log_likelihood, {{.start = 0, .high = 1}, {.start = 1, .low = 0.1}});
  CHECK_NEAR(bounded.estimates[0], 1, 1e-7);
  CHECK_NEAR(bounded.estimates[1], std::sqrt(8), 1e-5);
  CHECK(bounded.std_errors.empty());
  CHECK_FALSE(bounded.std_error_of([](auto x) { return x[0]; }));
  const LikelihoodMaximum ridge =
      maximise_likelihood([](auto x) { return -std::pow(x[0] - 2, 2); }, {{}, {}});
  CHECK_NEAR(ridge.estimates[0], 2, 1e-6);
  CHECK(ridge.std_errors.empty());
}

TEST_CASE("a search with nothing to find says so") {
  CHECK(maximise_likelihood([](auto /*x*/) { return -7.0; }, {}).log_likelihood == -7);
  CHECK_FALSE(maximise_likelihood([](auto /*x*/) { return -infinity; }, {{}}).converged);
}

TEST_CASE("an exception or an interruption passes through the search") {
  int calls = 0;
  const auto failing = [&](std::span<const double> x) {
    return ++calls == 10 ? throw std::runtime_error("tenth call") : normal_log_likelihood(x);
  };
  const std::vector<FreeParameter> parameters{{.start = 0}, {.start = 5, .low = 0.1}};
  CHECK_REFUSED(maximise_likelihood(failing, parameters), "tenth call");

  std::atomic<bool> stop = false;
  const InterruptionScope scope(&stop);
  calls = 0;
  const auto stopping = [&](std::span<const double> x) {
    stop = ++calls >= 10;
    return normal_log_likelihood(x);
  };
  CHECK_THROWS_AS(maximise_likelihood(stopping, parameters), Interrupted);
  CHECK(calls == 10);
}

TEST_CASE("only a clearly positive definite matrix is inverted, whatever its units") {
  const SquareMatrix inverse = invert_positive_definite({{2e-20, 1}, {1, 1e20}}).value();
  CHECK_NEAR(inverse[0][0] / 1e20, 1, 1e-14);
  CHECK_NEAR(inverse[0][1], -1, 1e-14);
  CHECK_NEAR(inverse[1][1] * 1e20, 2, 1e-14);
  CHECK_FALSE(invert_positive_definite({{1, 2}, {2, 4}}));
  CHECK_FALSE(invert_positive_definite({{1, 3}, {3, 4}}));
  CHECK_FALSE(invert_positive_definite({{-1}}));
  const auto saddle = [](std::span<const double> x) { return x[0] * x[0] - x[1] * x[1]; };
  CHECK_FALSE(covariance_at(saddle, std::array{0.0, 0.0}, std::array{0.1, 0.1}));
}
