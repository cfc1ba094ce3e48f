#include <atomic>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/open_chain/inflow.hpp"
#include "crosspath/validators/open_chain/arma_forecast.hpp"
#include "crosspath/validators/open_chain/gaussian_inflow.hpp"
#include "crosspath/validators/open_chain/solver.hpp"
#include "support/catch.hpp"

using namespace crosspath;
using namespace crosspath::open_chain;

namespace {

/// The class "new" is the inflow itself, and "earlier" is the sum of its earlier values.
Parameters fed_by(SarimaInflow inflow, double date, Mode mode = Mode::scheme) {
  return {.classes = {"new", "earlier"},
          .transitions = {{0, 1}, {0, 1}},
          .entry = {1, 0},
          .times = {date},
          .mode = mode,
          .inflow = std::move(inflow)};
}

/// The stated error covers the truth, and is at most `relative_error` of it.
void check_variance(const Parameters& given, std::size_t index, double truth, double relative_error) {
  const Exact exact =
      solve(given).at(class_key(given, "class_variance", static_cast<std::size_t>(given.times[0]), index));
  CHECK_NEAR(exact.value, truth, exact.error);
  CHECK(exact.error < relative_error * truth);
}

/// By date, from the simulator's Kalman filter and lag polynomials.
std::vector<double> variances_by_kalman(const Inflow& inflow) {
  const std::size_t dates = inflow.level.size();
  const Polynomial whole = multiply(inflow.ar, inflow.summation);
  std::vector<double> variances;
  double sum = 0;
  for (const double psi : impulse_response(inflow.ma, whole, dates)) variances.push_back(sum += psi * psi);
  for (const std::vector<double>& factor : inflow.carry.factors) {
    const std::vector<double> effects = impulse_response(factor, whole, dates);
    for (std::size_t n = 0; n < dates; ++n) variances[n] += effects[n] * effects[n];
  }
  return variances;
}

}  // namespace

TEST_CASE("The autocovariances of an ARMA(2,1) process are those of its closed form") {
  // w = 0.5 w(-1) - 0.3 w(-2) + e + 0.4 e(-1) is a moving average of the pure autoregression.
  const double pure0 = 1.3 / (0.7 * (1.3 * 1.3 - 0.25));
  const double pure1 = pure0 * 0.5 / 1.3;
  const double pure2 = 0.5 * pure1 - 0.3 * pure0;
  const std::vector<double> gamma = leading_autocovariances(expand({.ar = {0.5, -0.3}, .ma = {0.4}}));
  CHECK_NEAR(gamma[0], 1.16 * pure0 + 0.8 * pure1, 1e-14);
  CHECK_NEAR(gamma[1], 1.16 * pure1 + 0.4 * (pure0 + pure2), 1e-14);
}

TEST_CASE("The innovations algorithm and the Kalman filter give one forecast") {
  const std::vector<Sarima> models{
      {},
      {.ma = {-1}, .differences = 1},
      {.ar = {0.9}, .ma = {2, 0.3}},
      {.ar = {0.5}, .ma = {-0.5}},
      {.ar = {0.5, -0.3}, .ma = {0.4}, .seasonal_ar = {0.6}, .seasonal_ma = {-0.5}, .season = 2},
      {.ma = {0.4}, .seasonal_ar = {0.6, 0.2}, .season = 4, .differences = 2, .seasonal_differences = 1}};
  for (const Sarima& model : models) {
    for (const std::size_t observed : {0, 1, 3, 60}) {
      SarimaInflow inflow{.trend = Rate::sinusoid(5, 2, 7), .model = model, .noise_variance = 1};
      const std::size_t length = observed == 0 ? 0 : observed + model.difference_polynomial().size() - 2;
      for (std::size_t n = 0; n < length; ++n) inflow.history.push_back(static_cast<double>(n * n % 11));
      const GaussianInflow solved_inflow(inflow, 15);
      const Inflow played(inflow, 15);
      const std::vector<double> means = played.means();
      const std::vector<double> variances = variances_by_kalman(played);
      for (std::size_t n = 0; n < 15; ++n) {
        CHECK_NEAR(solved_inflow.mean(n).value, means[n], 1e-9);
        CHECK_NEAR(solved_inflow.variance(n).value, variances[n], 1e-11 * variances[n]);
      }
    }
  }
}

TEST_CASE("The error of a variance grows near a unit root, and covers the truth") {
  // The coefficients of a double root at r are exact in binary, so the closed form is the truth.
  const double r = 1 - 0x1p-13;
  check_variance(fed_by({.trend = 0, .model = {.ar = {2 * r, -r * r}}, .noise_variance = 1}, 3), 0,
                 (1 + r * r) / std::pow((1 - r) * (1 + r), 3), 1e-4);
  check_variance(fed_by({.trend = 0, .model = {.ar = {0.5}}, .noise_variance = 3}, 3), 0, 4, 1e-12);
}

TEST_CASE("Variances are solved over 36,000 dates", "[slow]") {
  constexpr double n = 36'000;
  check_variance(fed_by({.trend = 0, .model = {.differences = 1}, .noise_variance = 1}, n + 1), 1,
                 n * (n + 1) * (2 * n + 1) / 6, 1e-8);
  // The sum of n terms of an autoregression of variance 400, and of their rounding errors.
  const SarimaInflow stationary{.trend = 1000, .model = {.ar = {0.5}}, .noise_variance = 300};
  check_variance(fed_by(stationary, n + 1), 1, 400 * (3 * n - 4), 1e-8);
  check_variance(fed_by(stationary, n + 1, Mode::population), 1, 400 * (3 * n - 4) + n / 12, 1e-4);
}

TEST_CASE("The chain's solver can be interrupted") {
  const std::atomic<bool> stop = true;
  const InterruptionScope scope(&stop);
  CHECK_THROWS_AS(solve(fed_by({.trend = 1, .model = {}, .noise_variance = 1}, 5)), Interrupted);
}
