#pragma once

// The parameters as the simulators and their planners take them, with their profits, forecasts and learning.

#include <optional>
#include <vector>

#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/hard_limit.hpp"
#include "crosspath/models/capacity/learning_curve.hpp"

namespace crosspath::capacity {

/// The members are those of Parameters.
struct Dynamics {
  std::vector<Period> periods;
  Consumption consumption;
  std::optional<Sample> observed = {};
  std::vector<double> sample_sizes = {};
  bool perfect_information = false;

  /// Throws ParameterError.
  void check() const;
  /// The belief at the start of the first period.
  [[nodiscard]] Consumption belief() const { return observed ? consumption.after(*observed) : consumption; }
};

// Each may throw ParameterError.
Dynamics dynamics_of(const Parameters& parameters);
std::vector<Product> dynamics_of(const CurveParameters& parameters);
HardLimit dynamics_of(const HardLimitParameters& parameters);

}  // namespace crosspath::capacity
