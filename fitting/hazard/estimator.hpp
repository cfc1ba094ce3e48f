#pragma once

// A default hazard regressed on macroeconomic series.

#include <vector>

namespace crosspath::stress_test {

/// log hazard = coefficients[0] + the sum of coefficients[j + 1] x[j] + noise.
struct HazardFit {
  std::vector<double> coefficients;
  /// Newey and West's (1987), which allow for the serial correlation that such residuals nearly always have.
  std::vector<double> std_errors;
  std::vector<double> fitted_hazards;
  /// Of the logarithms, as if their noise were independent and normal.
  double log_likelihood = 0;
  double residual_sd = 0;
  double r_squared = 0;
  double durbin_watson = 2;
};

/// Least squares. `regressors` are columns as long as `hazards`, in the order of time. Throws ParameterError.
HazardFit fit_hazard(const std::vector<double>& hazards, const std::vector<std::vector<double>>& regressors);

}  // namespace crosspath::stress_test
