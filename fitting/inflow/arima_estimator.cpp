#include "crosspath/fitting/inflow/arima_estimator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/optimise.hpp"
#include "crosspath/fitting/inflow/series_tests.hpp"
#include "crosspath/models/open_chain/kalman.hpp"

namespace crosspath::open_chain {
namespace {

/// Short of 1, where the stationary variance is infinite.
constexpr double max_partial_autocorrelation = 0.9999;
/// A later start must beat the best log-likelihood by this, so that rounding does not choose between equal
/// maxima.
constexpr double least_likelihood_gain = 1e-6;
/// A residual variance below this share of the largest squared value is rounding, and the fit is exact.
constexpr double rounding_variance_share = 1e-26;

/// `values` are ar, ma, seasonal_ar and seasonal_ma, end to end.
Sarima model_with(const ArimaForm& form, std::span<const double> values) {
  const auto take = [&](std::size_t count) {
    const auto part = values.first(count);
    values = values.subspan(count);
    return std::vector<double>(part.begin(), part.end());
  };
  return {take(form.plain.ar), take(form.plain.ma),    take(form.seasonal.ar),   take(form.seasonal.ma),
          form.season,         form.plain.differences, form.seasonal.differences};
}

/// The search runs over partial autocorrelations, in which the allowed region is a box.
std::vector<double> coefficients_from(const ArimaForm& form, std::span<const double> partials) {
  std::vector<double> values;
  double sign = 1;
  for (const std::size_t count : {form.plain.ar, form.plain.ma, form.seasonal.ar, form.seasonal.ma}) {
    for (const double value : autoregression_from(partials.subspan(values.size(), count)))
      values.push_back(sign * value + 0.0);
    sign = -sign;
  }
  return values;
}

/// The likelihood with the noise variance, and the mean unless it is given, at their best values.
class Likelihood {
 public:
  Likelihood(std::span<const double> series, const ArimaForm& form)
      : form_(form), data_(model_with(form, std::vector<double>(form.coefficients())).difference(series)) {
    for (const double value : series)
      rounding_variance_ = std::max(rounding_variance_, rounding_variance_share * value * value);
    if (!form.constant) return;
    // Centred, a large level costs the filter no precision.
    centre_ = std::accumulate(data_.begin(), data_.end(), 0.0) / static_cast<double>(data_.size());
    for (double& value : data_) value -= centre_;
  }

  [[nodiscard]] const std::vector<double>& data() const { return data_; }

  [[nodiscard]] ArimaFit at(std::span<const double> coefficients, std::optional<double> mean = {}) const {
    ArimaFit fit{.form = form_, .model = model_with(form_, coefficients), .log_likelihood = -infinity};
    const auto filter = KalmanFilter::start(fit.model.ar_polynomial(), fit.model.ma_polynomial());
    if (!filter) return fit;
    std::vector<std::vector<double>> series{data_};
    if (form_.constant) series.emplace_back(data_.size(), 1);
    KalmanFilter::Whitened whitened = filter->whiten(std::move(series));
    fit.residuals = std::move(whitened.innovations[0]);
    if (form_.constant) {
      const std::vector<double>& ones = whitened.innovations[1];
      const double shift = mean ? *mean - centre_ : dot(ones, fit.residuals) / dot(ones, ones);
      for (std::size_t n = 0; n < ones.size(); ++n) fit.residuals[n] -= shift * ones[n];
      fit.mean = centre_ + shift;
    }
    const auto n = static_cast<double>(data_.size());
    const double variance = dot(fit.residuals, fit.residuals) / n;
    fit.noise_variance = variance > rounding_variance_ ? variance : 0;
    fit.log_likelihood = -(n * (std::log(2 * std::numbers::pi * std::max(variance, rounding_variance_)) + 1) +
                           whitened.log_determinant) /
                         2;
    return fit;
  }

 private:
  static double dot(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  ArimaForm form_;
  std::vector<double> data_;
  double centre_ = 0;
  double rounding_variance_ = 1e-300;
};

/// Starting points for the optimiser. The first is the sample's autocorrelation at lag 1. The likelihood
/// often has a maximum on each side of the line where the AR and MA terms cancel, so a thorough search starts
/// on both.
std::vector<std::vector<FreeParameter>> starts_for(const ArimaForm& form, const std::vector<double>& data,
                                                   bool thorough) {
  const double correlation = sample_autocorrelations(data, 1)[1];
  std::vector<std::array<double, 2>> leading{{correlation, 0}};
  if (thorough && form.plain.ma + form.seasonal.ma > 0)
    leading.insert(leading.end(), {{0, 0}, {0.8, 0.6}, {-0.6, -0.8}, {0.3, 0.9}});
  std::vector<std::vector<FreeParameter>> starts;
  for (const auto [ar, ma] : leading) {
    auto& start = starts.emplace_back(form.coefficients(), FreeParameter{0, 0.2, -max_partial_autocorrelation,
                                                                         max_partial_autocorrelation});
    if (form.plain.ar > 0) start[0].start = ar;
    if (form.plain.ma > 0) start[form.plain.ar].start = ma;
    if (form.seasonal.ma > 0) start[form.coefficients() - form.seasonal.ma].start = ma;
  }
  return starts;
}

/// From the observed information, in the coefficients themselves.
std::vector<double> std_errors_of(const Likelihood& likelihood, const ArimaFit& fit,
                                  std::vector<double> point) {
  std::vector<double> steps(point.size(), 1e-4);
  if (fit.form.constant) {
    point.push_back(fit.mean);
    steps.push_back(1e-2 * std::sqrt(fit.noise_variance / static_cast<double>(fit.residuals.size())));
  }
  const auto log_likelihood = [&](std::span<const double> x) {
    return likelihood.at(x, fit.form.constant ? std::optional(x.back()) : std::nullopt).log_likelihood;
  };
  const SquareMatrix covariance = covariance_at(log_likelihood, point, steps).value_or(SquareMatrix());
  std::vector<double> errors;
  for (std::size_t i = 0; i < covariance.size(); ++i) errors.push_back(std::sqrt(covariance[i][i]));
  return errors;
}

}  // namespace

std::size_t ArimaForm::shortest_series() const {
  const std::size_t seasonal_reach = std::max(seasonal.ar, seasonal.ma) * season;
  return plain.differences + seasonal.differences * season +
         std::max(seasonal_reach + 1, coefficients() + (constant ? 3 : 2));
}

std::string ArimaForm::name() const {
  std::string text = fmt::format("ARIMA({},{},{})", plain.ar, plain.differences, plain.ma);
  if (seasonal.ar + seasonal.differences + seasonal.ma > 0)
    text += fmt::format("({},{},{})[{}]", seasonal.ar, seasonal.differences, seasonal.ma, season);
  if (constant) text += differences() == 0 ? " with mean" : " with drift";
  return text;
}

ArimaFit fit_arima(std::span<const double> series, const ArimaForm& form, bool thorough) {
  if (series.size() < form.shortest_series()) {
    throw ParameterError(
        "", fmt::format("the series is too short: {} needs at least {} values, and it has {}; give "
                        "more, or lower the orders",
                        form.name(), form.shortest_series(), series.size()));
  }
  const Likelihood likelihood(series, form);
  const auto log_likelihood = [&](std::span<const double> partials) {
    return likelihood.at(coefficients_from(form, partials)).log_likelihood;
  };
  std::optional<LikelihoodMaximum> best;
  for (const std::vector<FreeParameter>& start : starts_for(form, likelihood.data(), thorough)) {
    const LikelihoodMaximum peak = maximise_likelihood(log_likelihood, start);
    if (!best || peak.log_likelihood > best->log_likelihood + least_likelihood_gain) best = peak;
  }
  const std::vector<double> coefficients = coefficients_from(form, best->estimates);
  ArimaFit fit = likelihood.at(coefficients);
  fit.converged = best->converged;
  if (fit.noise_variance > 0) fit.std_errors = std_errors_of(likelihood, fit, coefficients);
  return fit;
}

}  // namespace crosspath::open_chain
