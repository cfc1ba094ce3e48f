#pragma once

// The one decision that a solver is shown. The plans for a soft capacity and for a learning curve, in
// planner.hpp and learning_curve.hpp, are the simulators' alone.

#include "crosspath/models/capacity/parameters.hpp"

namespace crosspath::capacity {

/// A hard capacity, and the demand at the price that the firm sets.
struct Offer {
  double demand = 0;
  double capacity = 0;
};

/// Throws ParameterError.
Offer best_offer(const HardLimitParameters& parameters);

}  // namespace crosspath::capacity
