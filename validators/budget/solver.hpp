#pragma once

#include "crosspath/models/budget/targets.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::budget {

/// The targets, and the chances of beating them and the proposals.
Solution solve(const Budget& budget);

}  // namespace crosspath::budget
