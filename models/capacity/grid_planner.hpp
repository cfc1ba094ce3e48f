#pragma once

// Normal and gamma consumption: backward induction on a grid of beliefs, so that the work grows only in
// proportion to the number of periods. Errors are estimated from a second grid of half the resolution.

#include "crosspath/models/capacity/planner.hpp"

namespace crosspath::capacity {

/// Both plans come in as copies of the static one, and their profits and rules are replaced.
void plan_on_grid(std::span<const Period> periods, const Consumption& prior, Plan& myopic_plan,
                  Plan& optimal_plan);
Informed grid_after_sample(const Period& period, const Consumption& prior, double sample_size);

}  // namespace crosspath::capacity
