#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "crosspath/models/open_chain/arima.hpp"

namespace crosspath::open_chain {

/// The p, d and q of one factor of a seasonal ARIMA model.
struct Orders {
  std::size_t ar = 0;
  std::size_t differences = 0;
  std::size_t ma = 0;
};

struct ArimaForm {
  Orders plain = {};
  Orders seasonal = {};
  std::size_t season = 0;
  /// Whether the differenced series has a mean of its own.
  bool constant = false;

  [[nodiscard]] std::size_t coefficients() const { return plain.ar + plain.ma + seasonal.ar + seasonal.ma; }
  [[nodiscard]] std::size_t differences() const { return plain.differences + seasonal.differences; }
  /// The fewest values that can be fitted.
  [[nodiscard]] std::size_t shortest_series() const;
  /// "ARIMA(0,1,1)(0,1,1)[12] with drift".
  [[nodiscard]] std::string name() const;
};

struct ArimaFit {
  ArimaForm form;
  Sarima model = {};
  /// Of the differenced series. It is the mean, not the intercept of the recursion.
  double mean = 0;
  /// Zero if the model fits to rounding; the likelihood is then that of a variance at the rounding level.
  double noise_variance = 0;
  double log_likelihood = 0;
  /// One-step prediction errors, each scaled to the variance of the noise.
  std::vector<double> residuals = {};
  /// Of ar, ma, seasonal_ar, seasonal_ma and any mean, in that order; empty if the likelihood has no clear
  /// maximum.
  std::vector<double> std_errors = {};
  bool converged = true;

  /// With the noise variance.
  [[nodiscard]] std::size_t free_parameters() const { return form.coefficients() + (form.constant ? 2 : 1); }
};

/// Maximises the exact Gaussian likelihood of the differenced series over stationary, invertible models. The
/// likelihood may have several maxima; `thorough` searches from more starting points. Throws ParameterError
/// if the series is too short.
ArimaFit fit_arima(std::span<const double> series, const ArimaForm& form, bool thorough = true);

}  // namespace crosspath::open_chain
