#include "crosspath/models/open_chain/arima.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::open_chain {
namespace {

/// 1 + sign (c[0] B^step + c[1] B^(2 step) + …).
Polynomial in_powers_of(std::size_t step, double sign, const std::vector<double>& coefficients) {
  Polynomial result(coefficients.size() * step + 1);
  for (std::size_t i = 0; i < coefficients.size(); ++i) result[(i + 1) * step] = sign * coefficients[i];
  result[0] = 1;
  return result;
}

/// Seasonal polynomials are mostly zeros.
std::vector<std::size_t> lags_of(const Polynomial& polynomial) {
  std::vector<std::size_t> lags;
  for (std::size_t lag = 1; lag < polynomial.size(); ++lag) {
    if (polynomial[lag] != 0) lags.push_back(lag);
  }
  return lags;
}

/// One step of the Durbin-Levinson recursion.
void raise_order(std::vector<double>& ar, double partial) {
  for (std::size_t i = 0, j = ar.size(); i < j--; ++i) {
    const double low = ar[i];
    const double high = ar[j];
    ar[i] = low - partial * high;
    ar[j] = high - partial * low;
  }
  ar.push_back(partial);
}

std::vector<double> ar_autocovariances(const std::vector<double>& partials, std::size_t count) {
  double unexplained = 1;
  for (const double partial : partials) unexplained *= (1 - partial) * (1 + partial);
  std::vector<double> gamma(count);
  gamma[0] = 1 / unexplained;
  std::vector<double> ar;
  for (std::size_t lag = 1; lag < count; ++lag) {
    if (lag <= partials.size()) raise_order(ar, partials[lag - 1]);
    double sum = 0;
    for (std::size_t j = 0; j < ar.size(); ++j) sum += ar[j] * gamma[lag - 1 - j];
    gamma[lag] = sum;
  }
  return gamma;
}

}  // namespace

Polynomial multiply(const Polynomial& a, const Polynomial& b) {
  Polynomial product(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] == 0) continue;
    for (std::size_t j = 0; j < b.size(); ++j) product[i + j] += a[i] * b[j];
  }
  return product;
}

std::vector<double> apply_filter(const Polynomial& numerator, const Polynomial& denominator,
                                 std::span<const double> x, std::span<const double> carry) {
  const std::vector<std::size_t> input_lags = lags_of(numerator);
  const std::vector<std::size_t> output_lags = lags_of(denominator);
  std::vector<double> y(x.size());
  for (std::size_t n = 0; n < x.size(); ++n) {
    poll_interruption();
    double sum = x[n] + (n < carry.size() ? carry[n] : 0);
    for (const std::size_t lag : input_lags) sum += lag <= n ? numerator[lag] * x[n - lag] : 0;
    for (const std::size_t lag : output_lags) sum -= lag <= n ? denominator[lag] * y[n - lag] : 0;
    y[n] = sum;
  }
  return y;
}

std::vector<double> impulse_response(const Polynomial& numerator, const Polynomial& denominator,
                                     std::size_t count) {
  return apply_filter({1}, denominator, std::vector<double>(count), numerator);
}

Polynomial Sarima::ar_polynomial() const {
  return multiply(in_powers_of(1, -1, ar), in_powers_of(season, -1, seasonal_ar));
}

Polynomial Sarima::ma_polynomial() const {
  return multiply(in_powers_of(1, 1, ma), in_powers_of(season, 1, seasonal_ma));
}

Polynomial Sarima::difference_polynomial() const {
  Polynomial result{1};
  for (std::size_t i = 0; i < differences; ++i) result = multiply(result, {1, -1});
  for (std::size_t i = 0; i < seasonal_differences; ++i)
    result = multiply(result, in_powers_of(season, -1, {1}));
  return result;
}

std::vector<double> Sarima::difference(std::span<const double> series) const {
  const Polynomial polynomial = difference_polynomial();
  std::vector<double> result = apply_filter(polynomial, {1}, series);
  const std::size_t lost = std::min(result.size(), polynomial.size() - 1);
  result.erase(result.begin(), result.begin() + static_cast<std::ptrdiff_t>(lost));
  return result;
}

std::optional<std::vector<double>> partial_autocorrelations(std::vector<double> ar) {
  // A unit root typed in decimals, such as 0.7 and 0.3, may round to just inside the boundary.
  constexpr double boundary = 1 - 1e-12;
  for (std::size_t order = ar.size(); order > 0; --order) {
    const double partial = ar[order - 1];
    if (!(std::abs(partial) < boundary)) return std::nullopt;
    const double scale = 1 / ((1 - partial) * (1 + partial));
    for (std::size_t i = 0, j = order - 1; i < j--; ++i) {
      const double low = ar[i];
      const double high = ar[j];
      ar[i] = (low + partial * high) * scale;
      ar[j] = (high + partial * low) * scale;
    }
  }
  return ar;
}

std::vector<double> autoregression_from(std::span<const double> partials) {
  std::vector<double> ar;
  for (const double partial : partials) raise_order(ar, partial);
  return ar;
}

std::optional<std::vector<double>> autocovariances(const Polynomial& ar, const Polynomial& ma,
                                                   std::size_t count) {
  std::vector<double> coefficients(ar.begin() + 1, ar.end());
  for (double& coefficient : coefficients) coefficient = -coefficient;
  const auto partials = partial_autocorrelations(std::move(coefficients));
  if (!partials) return std::nullopt;
  // The process is a moving average of the pure autoregression.
  const std::size_t degree = ma.size() - 1;
  const std::vector<double> pure = ar_autocovariances(*partials, count + degree);
  const Polynomial weights = multiply(ma, Polynomial(ma.rbegin(), ma.rend()));
  std::vector<double> gamma(count);
  for (std::size_t j = 0; j < weights.size(); ++j) {
    if (weights[j] == 0) continue;
    for (std::size_t lag = 0; lag < count; ++lag)
      gamma[lag] += weights[j] * pure[lag + j >= degree ? lag + j - degree : degree - lag - j];
  }
  return gamma;
}

}  // namespace crosspath::open_chain
