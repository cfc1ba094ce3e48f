#pragma once

#include "crosspath/models/budget/decision.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::budget {

/// The targets, and the probabilities of beating them and the proposals. Several budgets can be equally good,
/// so the planner's targets are reported unless the solver's own search shows that they miss a bound that can
/// be met, or deviate more than is needed. It then reports its own, which the simulation will not match.
Solution solve(const Parameters& parameters, const Decision& planned);

}  // namespace crosspath::budget
