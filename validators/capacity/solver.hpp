#pragma once

#include "crosspath/models/capacity/decision.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::capacity {

// Each gives the best decisions, by a search of its own, and the expected value of what the matching
// simulator estimates. Each throws ParameterError.

Solution solve(const Parameters& parameters);
Solution solve(const CurveParameters& parameters);
/// Several offers can be equally good, so this reports the planner's unless its own search beats that.
Solution solve(const HardLimitParameters& parameters, const Offer& planned);

/// What an offer earns, whether or not it is the best.
Solution assess(const HardLimitParameters& parameters, const Offer& offer);

}  // namespace crosspath::capacity
