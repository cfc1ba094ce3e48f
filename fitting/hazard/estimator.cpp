#include "crosspath/fitting/hazard/estimator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/optimise.hpp"

namespace crosspath::stress_test {
namespace {

using Vector = std::vector<double>;

constexpr double max_regressors = 100;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Returns the mean that it takes away. The first value is subtracted beforehand, so that a constant leaves
/// exact zeros.
double centre(Vector& values) {
  const double first = values.front();
  for (double& value : values) value -= first;
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  for (double& value : values) value -= mean;
  return first + mean;
}

/// For each coefficient, the weights that give it from the observations: the rows of (X'X)^-1 X'.
std::vector<Vector> estimator_weights(std::vector<Vector> columns, std::size_t rows) {
  Vector means;
  for (Vector& column : columns) means.push_back(centre(column));
  SquareMatrix products;
  for (const Vector& a : columns) {
    products.emplace_back();
    for (const Vector& b : columns) products.back().push_back(dot(a, b));
  }
  const auto inverse = invert_positive_definite(products);
  if (!inverse)
    throw ParameterError("regressor", "one is constant, or a combination of the others; leave it out");
  std::vector<Vector> weights(columns.size() + 1, Vector(rows));
  for (std::size_t t = 0; t < rows; ++t) {
    weights[0][t] = 1 / static_cast<double>(rows);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t j = 0; j < columns.size(); ++j) weights[i + 1][t] += (*inverse)[i][j] * columns[j][t];
      weights[0][t] -= means[i] * weights[i + 1][t];
    }
  }
  return weights;
}

/// With Bartlett's weights over 4 (n / 100)^(2/9) lags.
double newey_west_variance(const Vector& weights, const Vector& residuals) {
  const auto lags =
      static_cast<std::size_t>(4 * std::pow(static_cast<double>(weights.size()) / 100, 2.0 / 9));
  double variance = 0;
  for (std::size_t lag = 0; lag <= lags; ++lag) {
    const double taper = lag == 0 ? 1 : 2 * (1 - static_cast<double>(lag) / static_cast<double>(lags + 1));
    for (std::size_t t = lag; t < weights.size(); ++t)
      variance += taper * weights[t] * residuals[t] * weights[t - lag] * residuals[t - lag];
  }
  return std::max(variance, 0.0);
}

}  // namespace

HazardFit fit_hazard(const Vector& hazards, const std::vector<Vector>& regressors) {
  require_within_limit("regressor", static_cast<double>(regressors.size()), max_regressors, "regressors");
  if (hazards.size() < regressors.size() + 3) {
    throw ParameterError("", fmt::format("{} periods are too few for {} regressors; give at least {}",
                                         hazards.size(), regressors.size(), regressors.size() + 3));
  }
  for (const Vector& column : regressors) {
    if (column.size() != hazards.size()) throw ParameterError("regressor", "give a value for each period");
    for (const double value : column) require_between("regressor", value, -1e100, 1e100);
  }
  Vector logs;
  for (const double hazard : hazards) logs.push_back(std::log(require_positive("hazard", hazard)));
  const std::vector<Vector> weights = estimator_weights(regressors, logs.size());
  HazardFit fit;
  for (const Vector& row : weights) fit.coefficients.push_back(dot(row, logs));

  Vector residuals;
  double squared_differences = 0;
  for (std::size_t t = 0; t < logs.size(); ++t) {
    double fitted = fit.coefficients[0];
    for (std::size_t j = 0; j < regressors.size(); ++j) fitted += fit.coefficients[j + 1] * regressors[j][t];
    fit.fitted_hazards.push_back(std::exp(fitted));
    residuals.push_back(logs[t] - fitted);
    if (t > 0) squared_differences += std::pow(residuals[t] - residuals[t - 1], 2);
  }
  const auto n = static_cast<double>(logs.size());
  const double degrees = n - static_cast<double>(weights.size());
  for (const Vector& row : weights)
    fit.std_errors.push_back(std::sqrt(newey_west_variance(row, residuals) * n / degrees));
  // The floor is rounding error; it keeps the likelihood of a perfect fit finite.
  const double squares = std::max(dot(residuals, residuals), 1e-30 * n);
  centre(logs);
  fit.log_likelihood = -n / 2 * (std::log(2 * std::numbers::pi * squares / n) + 1);
  fit.residual_sd = std::sqrt(squares / degrees);
  fit.r_squared = 1 - squares / std::max(dot(logs, logs), squares);
  if (squares > 1e-20 * n) fit.durbin_watson = squared_differences / squares;
  return fit;
}

}  // namespace crosspath::stress_test
