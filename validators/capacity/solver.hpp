#pragma once

#include "crosspath/models/capacity/hard_limit.hpp"
#include "crosspath/models/capacity/learning_curve.hpp"
#include "crosspath/models/capacity/planner.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::capacity {

// Each gives the decisions, and the expected value of what the matching simulator estimates.

Solution solve(const Plans& plans);
Solution solve(const Schedule& schedule);
Solution solve(const HardLimit& problem, const Decision& decision);

}  // namespace crosspath::capacity
