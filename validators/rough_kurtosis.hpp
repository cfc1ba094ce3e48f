#pragma once

#include <cmath>

#include "crosspath/engine/random/distribution.hpp"

namespace crosspath {

/// E[(X - E X)^4] over the squared variance, to within a factor of about 1.3: enough for the
/// Exact::path_deviation of a variance. It is 0 for a constant, and may be infinite.
inline double rough_kurtosis(const Distribution& distribution) {
  if (distribution.tail_index() <= 4) return infinity;
  const double mean = distribution.mean();
  const double deviation = std::sqrt(distribution.variance());
  if (!(deviation > 0)) return 0;
  // The integral of 4 z^3 P(|Z| > z) for the standard score Z, by the trapezoid rule in log z.
  constexpr double step = 0.125;
  double sum = 0;
  for (double log_score = -4; log_score < 100; log_score += step) {
    const double distance = deviation * std::exp(log_score);
    const double below = distribution.cdf(mean - distance);
    // A lower tail is 1 less a survival function, so under 1e-12 it is mostly rounding.
    const double outside = distribution.survival(mean + distance) + (below > 1e-12 ? below : 0);
    if (outside < 1e-200) break;
    sum += 4 * std::exp(4 * log_score) * outside * step;
  }
  return std::fmax(sum, 1.0);
}

}  // namespace crosspath
