#include "crosspath/fitting/inflow/sigmoid_estimator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/optimise.hpp"

namespace crosspath::open_chain {
namespace {

constexpr std::size_t shortest_series = 6;

double date_of(std::size_t position, std::size_t length) {
  return static_cast<double>(position + 1) - static_cast<double>(length);
}

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double unit_sigmoid(double date, double midpoint, double steepness) {
  return 1 / (1 + std::exp(std::min(-steepness * (date - midpoint), 200.0)));
}

/// The best height is a linear regression on the shape.
SigmoidFit with_shape(std::span<const double> series, double midpoint, double steepness) {
  std::vector<double> values(series.size());
  for (std::size_t n = 0; n < values.size(); ++n)
    values[n] = unit_sigmoid(date_of(n, values.size()), midpoint, steepness);
  const double height = dot(values, series) / dot(values, values);
  for (std::size_t n = 0; n < values.size(); ++n) values[n] = series[n] - height * values[n];
  return {.height = height, .midpoint = midpoint, .steepness = steepness, .residuals = std::move(values)};
}

}  // namespace

SigmoidFit fit_sigmoid(std::span<const double> series) {
  if (series.size() < shortest_series) {
    throw ParameterError(
        "", fmt::format("the series is too short: a sigmoid trend needs at least {} values, and it has {}; "
                        "give more",
                        shortest_series, series.size()));
  }
  const auto n = static_cast<double>(series.size());
  const double rounding = 1e-26 * dot(series, series) + 1e-300;
  const auto log_likelihood = [&](std::span<const double> shape) {
    const std::vector<double> residuals = with_shape(series, shape[0], shape[1]).residuals;
    return -n / 2 * std::log(dot(residuals, residuals) + rounding);
  };
  // The search starts at the best point of a grid: midpoints a tenth of the series apart, and steepnesses at
  // which the logit changes by `logit_range` over the series.
  std::array<double, 2> start{};
  double best = -infinity;
  for (int tenth = -11; tenth <= 1; ++tenth) {
    for (const double logit_range : {2, 6, 18, 54, -2, -6, -18, -54}) {
      const std::array<double, 2> shape{tenth * n / 10, logit_range / n};
      const double value = log_likelihood(shape);
      if (value > best) start = shape;
      best = std::max(best, value);
    }
  }
  const LikelihoodMaximum peak = maximise_likelihood(
      log_likelihood, {{start[0], n / 10, -2 * n, n}, {start[1], std::abs(start[1]) / 3, -10, 10}});
  SigmoidFit fit = with_shape(series, peak.estimates[0], peak.estimates[1]);
  fit.identified = !peak.covariance.empty();
  return fit;
}

/// To first order each estimate is a weighted sum of the residuals, with weights J (J'J)^-1.
std::vector<double> SigmoidFit::std_errors(const ArimaFit& noise) const {
  if (!identified || noise.form.differences() > 0) return {};
  const std::size_t length = residuals.size();
  std::array<std::vector<double>, 3> slopes;
  for (std::size_t n = 0; n < length; ++n) {
    const double value = unit_sigmoid(date_of(n, length), midpoint, steepness);
    slopes[0].push_back(value);
    slopes[1].push_back(-height * value * (1 - value) * steepness);
    slopes[2].push_back(height * value * (1 - value) * (date_of(n, length) - midpoint));
  }
  SquareMatrix normal;
  for (const auto& row : slopes)
    normal.push_back({dot(row, slopes[0]), dot(row, slopes[1]), dot(row, slopes[2])});
  const auto inverse = invert_positive_definite(normal);
  const auto gamma = autocovariances(noise.model.ar_polynomial(), noise.model.ma_polynomial(), length);
  if (!inverse || !gamma) return {};
  std::vector<double> errors;
  for (const std::vector<double>& row : *inverse) {
    std::vector<double> weights(length);
    for (std::size_t n = 0; n < length; ++n)
      weights[n] = row[0] * slopes[0][n] + row[1] * slopes[1][n] + row[2] * slopes[2][n];
    double variance = 0;
    for (std::size_t lag = 0; lag < length; ++lag) {
      if (std::abs((*gamma)[lag]) > 1e-12)
        variance += (lag == 0 ? 1 : 2) * (*gamma)[lag] * dot(std::span(weights).subspan(lag), weights);
    }
    errors.push_back(std::sqrt(noise.noise_variance * variance));
  }
  return errors;
}

}  // namespace crosspath::open_chain
