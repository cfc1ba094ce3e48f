#pragma once

#include <span>

namespace crosspath {

/// How far a sample is from the uniform law on [0, 1].
struct Uniformity {
  double kolmogorov_smirnov = 0;
  /// Stephens' approximation. It is too large if parameters were fitted to the same sample, so a small value
  /// is firm evidence of misfit, and a large one is weak evidence of fit.
  double p_value = 1;
  double anderson_darling = 0;
};

/// `levels` are in rising order.
Uniformity measure_uniformity(std::span<const double> levels);

double chi_square_p_value(double statistic, double degrees);

}  // namespace crosspath
