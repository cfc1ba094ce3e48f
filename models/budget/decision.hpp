#pragma once

#include <vector>

#include "crosspath/models/budget/parameters.hpp"

namespace crosspath::budget {

struct Budget;

/// The planner's targets, one for each division. They are all that the solver is told.
struct Decision {
  std::vector<double> targets;
  /// If they rest on a pilot simulation: its draws, and the targets at either end of its error.
  std::size_t pilot_draws = 0;
  std::vector<std::vector<double>> plausible_targets = {};
};

Decision decision_of(const Budget& budget);
/// Throws ParameterError.
Decision decide(const Parameters& parameters);

}  // namespace crosspath::budget
