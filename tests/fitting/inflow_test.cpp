#include <algorithm>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/fitting/inflow/order_search.hpp"
#include "crosspath/models/open_chain/kalman.hpp"
#include "crosspath/report/fit_output.hpp"
#include "crosspath/service/fit.hpp"
#include "models/open_chain/scenarios.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;
using namespace crosspath::open_chain;
using namespace crosspath::testing;

namespace {

using Values = std::vector<double>;

/// A synthetic series with noise of variance 1, after a burn-in of its ARMA part.
Values synthetic(const Sarima& model, std::size_t length, const Rate& trend = 0) {
  constexpr std::size_t burn_in = 500;
  Stream random(5, 0);
  Values noise(burn_in + length);
  for (double& value : noise) value = random.normal();
  const Values arma = apply_filter(model.ma_polynomial(), model.ar_polynomial(), noise);
  Values values = apply_filter({1}, model.difference_polynomial(), std::span(arma).last(length));
  for (std::size_t n = 0; n < length; ++n) values[n] += trend(static_cast<double>(n + 1));
  return values;
}

FitReport fitted(const Values& values, FitOptions options) {
  options.emplace("complete", "true");
  return fit("inflow", std::vector<DataColumn>{{"entrances", values}}, options);
}

/// The next three means, from running the text that the fit prints.
Values continuation(const FitReport& report) {
  const Report solution = solved(format_fit_toml(report));
  return {exact_at(solution, at("class_mean", 1, "new")), exact_at(solution, at("class_mean", 2, "new")),
          exact_at(solution, at("class_mean", 3, "new"))};
}

}  // namespace

TEST_CASE("The Kalman filter agrees with conditioning on the whole covariance matrix") {
  for (const Sarima& model :
       {Sarima{.ar = {0.5, -0.3}, .ma = {0.4}, .seasonal_ar = {0.6}, .seasonal_ma = {-0.5}, .season = 3},
        Sarima{.ma = {-1}}, Sarima{.ar = {0.9}, .ma = {2, 0.3}}}) {
    constexpr std::size_t length = 9;
    const Values data = synthetic(model, length);
    const Values psi = impulse_response(model.ma_polynomial(), model.ar_polynomial(), 400);
    Values gamma(length + 1);
    for (std::size_t lag = 0; lag <= length; ++lag) {
      for (std::size_t j = lag; j < psi.size(); ++j) gamma[lag] += psi[j] * psi[j - lag];
    }
    std::vector<Values> covariance(length + 1, Values(length + 1));
    for (std::size_t i = 0; i <= length; ++i) {
      for (std::size_t j = 0; j <= length; ++j) covariance[i][j] = gamma[i > j ? i - j : j - i];
    }
    const auto filter = KalmanFilter::start(model.ar_polynomial(), model.ma_polynomial());
    const KalmanFilter::Whitened white = filter->whiten({data});
    Values mean(length + 1);
    double log_determinant = 0;
    for (std::size_t n = 0; n < length; ++n) {
      CHECK_NEAR(white.innovations[0][n], (data[n] - mean[n]) / std::sqrt(covariance[n][n]), 1e-10);
      log_determinant += std::log(covariance[n][n]);
      for (std::size_t i = n + 1; i <= length; ++i) {
        const double slope = covariance[i][n] / covariance[n][n];
        mean[i] += slope * (data[n] - mean[n]);
        for (std::size_t j = n + 1; j <= length; ++j) covariance[i][j] -= slope * covariance[n][j];
      }
    }
    CHECK_NEAR(white.log_determinant, log_determinant, 1e-10);
    const Carry carry = filter->carry_after(data);
    double variance = 1;
    for (const Values& factor : carry.factors) variance += factor[0] * factor[0];
    CHECK_NEAR(carry.mean[0], mean[length], 1e-10);
    CHECK_NEAR(variance, covariance[length][length], 1e-10);
  }
}

TEST_CASE("A fit under second differences continues the data") {
  CHECK(continuation(fitted({10, 20, 35, 55, 80}, {{"order", "0,2,0"}})) == Values{105, 130, 155});
}

TEST_CASE("A drift under seasonal differencing is a season's growth over its length") {
  Values values;
  for (int n = 0; n < 12; ++n) values.push_back(100 + 2.5 * n + (n % 4 == 1 ? 30 : 0));
  const FitReport report = fitted(values, {{"order", "0,0,0"}, {"seasonal", "0,1,0,4"}});
  CHECK(continuation(report) == Values{130, 162.5, 135});
  CHECK(report.best().estimates[0].value == 2.5);
  CHECK_THAT(report.warnings.at(0), has_text("fits the series exactly"));
  CHECK(continuation(fitted(values, {{"order", "0,0,0"}, {"seasonal", "0,1,0,4"}, {"constant", "no"}})) ==
        Values{120, 152.5, 125});
}

TEST_CASE("The trend of a fitted autoregression is its mean, not its intercept") {
  const Values values = synthetic({.ar = {0.7}}, 200, 50);
  const FitReport report = fitted(values, {{"order", "1,0,0"}});
  const FitEstimate& ar = report.best().estimates[0];
  const FitEstimate& mean = report.best().estimates[1];
  CHECK_NEAR(ar.value, 0.7, 4 * *ar.std_error);
  CHECK_NEAR(mean.value, 50, 4 * *mean.std_error);
  CHECK(*ar.std_error == Approx(std::sqrt((1 - ar.value * ar.value) / 200)).epsilon(0.05));
  CHECK_NEAR(continuation(report)[0], mean.value + ar.value * (values.back() - mean.value), 1e-10);
}

TEST_CASE("A sigmoid is fitted with the series ending at date 0") {
  const FitReport report =
      fitted(synthetic({}, 30, Rate::sigmoid(200, 12, 0.3)), {{"trend", "sigmoid"}, {"order", "0,0,0"}});
  const Values truth{200, 12 - 30, 0.3};
  for (std::size_t i = 0; i < 3; ++i)
    CHECK_NEAR(report.best().estimates[i].value, truth[i], 4 * *report.best().estimates[i].std_error);
  CHECK_NEAR(continuation(report)[0], Rate::sigmoid(200, 12, 0.3)(31),
             4 * *report.best().estimates[0].std_error);
}

TEST_CASE("A fit that cannot be made says why") {
  const Values five{1, 4, 2, 6, 3};
  CHECK_REFUSED(fitted(five, {}), "the series is too short");
  CHECK_REFUSED(fitted(five, {{"order", "0,1,1"}, {"seasonal", "0,1,1,12"}}), "needs at least 26 values");
  CHECK_REFUSED(fitted(five, {{"trend", "sigmoid"}, {"order", "0,0,0"}}), "a sigmoid trend needs");
  CHECK_REFUSED(fitted(five, {{"order", "1,1"}}), "--order: give 3 whole numbers");
  CHECK_REFUSED(fitted(five, {{"order", "0,2,0"}, {"constant", "yes"}}), "--constant");
  CHECK_REFUSED(fitted(five, {{"seasonal", "1,0,0,1"}}), "--seasonal");
}

TEST_CASE("A short search ranks its candidates") {
  const FitReport report = fitted(synthetic({}, 12, 9), {{"criterion", "aic"}});
  REQUIRE(report.candidates.size() > 3);
  CHECK(std::ranges::is_sorted(report.candidates, {}, &FitCandidate::aic));
}

TEST_CASE("The search recovers the differencing, the season and the orders", "[slow]") {
  CHECK(search_inflow(synthetic({.ma = {-0.4}, .differences = 1}, 400)).fits[0].form.name() ==
        "ARIMA(0,1,1)");
  CHECK(search_inflow(synthetic({.ar = {0.4}}, 400, 20)).fits[0].form.name() == "ARIMA(1,0,0) with mean");
  const SearchResult airline = search_inflow(synthetic(
      {.ma = {-0.4}, .seasonal_ma = {-0.5}, .season = 12, .differences = 1, .seasonal_differences = 1}, 400));
  CHECK(airline.fits[0].form.name() == "ARIMA(0,1,1)(0,1,1)[12]");
  for (const ArimaFit& other : airline.fits) CHECK(other.form.differences() == 2);

  const SearchResult around = search_inflow(
      synthetic({.ar = {0.44}, .seasonal_ar = {0.48}, .season = 34}, 400, Rate::sigmoid(50, 150, 0.03)),
      {.sigmoid = true});
  const ArimaFit& best = around.fits[0];
  REQUIRE(best.form.name() == "ARIMA(1,0,0)(1,0,0)[34]");
  CHECK_NEAR(best.model.ar[0], 0.44, 4 * best.std_errors[0]);
  CHECK_NEAR(best.model.seasonal_ar[0], 0.48, 4 * best.std_errors[1]);
  CHECK_NEAR(around.sigmoid->height, 50, 4 * around.sigmoid->std_errors(best)[0]);
}

TEST_CASE("The residual test tells a poor model from the true one", "[slow]") {
  const Values values = synthetic({.ar = {0.6}}, 400);
  CHECK(fitted(values, {{"order", "1,0,0"}}).best().goodness_of_fit.at(0).p_value > 0.001);
  CHECK_THAT(fitted(values, {{"order", "0,0,0"}}).warnings.at(0), has_text("still correlated"));
}
