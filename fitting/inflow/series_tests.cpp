#include "crosspath/fitting/inflow/series_tests.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::open_chain {
namespace {

/// A sum of squares below this share of that of the series is rounding.
constexpr double rounding_share = 1e-22;

double real(std::size_t count) {
  return static_cast<double>(count);
}

double sum_of_squares(std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

/// All zeros if nothing but rounding is left.
std::vector<double> centred(std::span<const double> series) {
  const double mean = std::accumulate(series.begin(), series.end(), 0.0) / real(series.size());
  std::vector<double> deviations(series.begin(), series.end());
  for (double& value : deviations) value -= mean;
  if (sum_of_squares(deviations) <= rounding_share * sum_of_squares(series)) std::ranges::fill(deviations, 0);
  return deviations;
}

}  // namespace

std::vector<double> sample_autocorrelations(std::span<const double> series, std::size_t last_lag) {
  const std::vector<double> x = centred(series);
  const double total = sum_of_squares(x);
  std::vector<double> correlations(last_lag + 1);
  for (std::size_t lag = 0; lag <= last_lag && total > 0; ++lag) {
    for (std::size_t n = lag; n < x.size(); ++n) correlations[lag] += x[n] * x[n - lag];
    correlations[lag] /= total;
  }
  return correlations;
}

double kpss_statistic(std::span<const double> series) {
  const double n = real(series.size());
  std::vector<double> sums = centred(series);
  const double total = sum_of_squares(sums);
  if (total == 0) return 0;
  // The long-run variance, under Bartlett's window as wide as R's forecast package makes it.
  const auto lags = static_cast<std::size_t>(3 * std::sqrt(n) / 13);
  const std::vector<double> correlations = sample_autocorrelations(series, lags);
  double inflation = 1;
  for (std::size_t lag = 1; lag <= lags; ++lag)
    inflation += 2 * (1 - real(lag) / real(lags + 1)) * correlations[lag];
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return sum_of_squares(sums) / (n * total * inflation);
}

SeasonalPattern seasonal_pattern(std::span<const double> series, std::size_t season) {
  if (series.size() < 3 * season) return {};
  const std::size_t half = season / 2;
  std::vector<double> detrended;
  for (std::size_t n = half; n + half < series.size(); ++n) {
    const auto window = series.subspan(n - half, 2 * half + 1);
    const double overlap = season % 2 == 0 ? (window.front() + window.back()) / 2 : 0;
    detrended.push_back(series[n] -
                        (std::accumulate(window.begin(), window.end(), 0.0) - overlap) / real(season));
  }
  detrended = centred(detrended);
  const double total = sum_of_squares(detrended);
  if (total <= rounding_share * sum_of_squares(series)) return {};
  double within = 0;
  for (std::size_t phase = 0; phase < season; ++phase) {
    std::vector<double> values;
    for (std::size_t n = phase; n < detrended.size(); n += season) values.push_back(detrended[n]);
    within += sum_of_squares(centred(values));
  }
  const double degrees = real(detrended.size() - season);
  const double unexplained = std::min(within / total, 1.0);
  return {.strength = std::max(0.0, 1 - unexplained * real(detrended.size() - 1) / degrees),
          .p_value = beta_cdf(degrees / 2, real(season - 1) / 2, unexplained)};
}

std::optional<LjungBox> ljung_box(std::span<const double> residuals, std::size_t season,
                                  std::size_t coefficients) {
  const std::size_t n = residuals.size();
  LjungBox test{.lags = std::max(std::min(std::max<std::size_t>(10, 2 * season), n / 2), coefficients + 1)};
  if (test.lags + 2 > n) return std::nullopt;
  const std::vector<double> correlations = sample_autocorrelations(residuals, test.lags);
  for (std::size_t lag = 1; lag <= test.lags; ++lag)
    test.statistic += real(n) * real(n + 2) * correlations[lag] * correlations[lag] / real(n - lag);
  test.p_value = gamma_q(real(test.lags - coefficients) / 2, test.statistic / 2);
  return test;
}

}  // namespace crosspath::open_chain
