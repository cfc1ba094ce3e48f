#pragma once

// Two-point consumption has finitely many beliefs, so its dynamic program is exact.

#include "crosspath/models/capacity/planner.hpp"

namespace crosspath::capacity {

/// Throws ParameterError if the program would be too large.
void check_two_point_size(std::span<const Period> periods);
void check_two_point_samples(std::span<const Period> periods, std::span<const double> sample_sizes);

/// Where a range of capacities is equally good, this takes the least.
Choice provide_for_items(const Period& period, const TwoPointUse& belief, double items);
Choice best_items(const Period& period, const TwoPointUse& belief);

/// Both plans come in as copies of the static one, and their profits and rules are replaced.
void plan_two_point(std::span<const Period> periods, const TwoPointUse& prior, Plan& myopic_plan,
                    Plan& optimal_plan);
Informed two_point_after_sample(const Period& period, const TwoPointUse& prior, double sample_size);

}  // namespace crosspath::capacity
