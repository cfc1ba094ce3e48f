#pragma once

// Statistical tests of an observed series.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace crosspath::open_chain {

/// At lags 0 to `last_lag`; zeros for a constant series.
std::vector<double> sample_autocorrelations(std::span<const double> series, std::size_t last_lag);

/// The statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992), whose null is a series stationary about a
/// level.
double kpss_statistic(std::span<const double> series);
inline constexpr double kpss_five_percent = 0.463;

/// An analysis of variance by season, of the series less its moving average over one season.
struct SeasonalPattern {
  /// The share of the variance that the pattern explains, adjusted for its degrees of freedom.
  double strength = 0;
  double p_value = 1;
};
/// No pattern, unless the series covers three seasons.
SeasonalPattern seasonal_pattern(std::span<const double> series, std::size_t season);

struct LjungBox {
  std::size_t lags = 0;
  double statistic = 0;
  double p_value = 1;
};
/// The test of Ljung and Box (1978) that residuals are uncorrelated, over two seasons if there are enough;
/// nothing if there are too few.
std::optional<LjungBox> ljung_box(std::span<const double> residuals, std::size_t season,
                                  std::size_t coefficients);

}  // namespace crosspath::open_chain
