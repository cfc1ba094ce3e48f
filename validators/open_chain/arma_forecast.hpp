#pragma once

#include <span>
#include <vector>

#include "crosspath/validators/open_chain/arima_recursion.hpp"

namespace crosspath::open_chain {

/// Of a stationary ARMA process with noise of variance 1, at lags 0 to the degree of its AR polynomial.
std::vector<double> leading_autocovariances(const ArmaPolynomials& arma);

/// The next few values of an ARMA process with noise of variance 1, less the effect of the noise still to
/// come. They are `mean`, plus each of `factors` times an independent standard normal.
struct ArmaForecast {
  /// As long as a window of ArimaRecursion must be. So is each factor.
  std::vector<double> mean;
  std::vector<std::vector<double>> factors;
  /// A variance below this could not be told from rounding, and has no factor.
  double negligible_variance = 0;
};

/// Given the observed values of a stationary process; there may be none. Where the simulator runs a Kalman
/// filter, this conditions on the autocovariances, by the innovations algorithm (Ansley 1979).
ArmaForecast forecast_arma(const ArmaPolynomials& arma, std::span<const double> observed);

}  // namespace crosspath::open_chain
