#pragma once

#include <span>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/fitting/inflow/arima_estimator.hpp"

namespace crosspath::open_chain {

/// A sigmoid trend. The series ends at date 0.
struct SigmoidFit {
  double height = 0;
  double midpoint = 0;
  double steepness = 0;
  /// False if the data show too little of the curve to fix all three.
  bool identified = true;
  std::vector<double> residuals = {};

  [[nodiscard]] Rate rate() const { return Rate::sigmoid(height, midpoint, steepness); }
  /// Of the three parameters, when the residuals follow `noise`; empty if that is not stationary.
  [[nodiscard]] std::vector<double> std_errors(const ArimaFit& noise) const;
};

/// By least squares. Throws ParameterError if the series is too short.
SigmoidFit fit_sigmoid(std::span<const double> series);

}  // namespace crosspath::open_chain
