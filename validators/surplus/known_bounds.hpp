#pragma once

// What is known of the probability of ruin without solving for it.

#include <span>
#include <vector>

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// P(ruin) <= exp(log_bound), from the martingale that exp(tilt × loss) gives.
struct MartingaleBound {
  double tilt = 0;
  double log_bound = 0;
};

/// The least such bound for each capital, for a known count factor. A heavy tail has none, and a tilt of 0.
std::vector<MartingaleBound> chernoff_bounds(const RiskProcess& process, std::span<const double> capitals,
                                             double horizon);

/// For a known count factor: ruin needs a claim, and a claim above the most that the insurer can have ruins
/// it.
std::vector<Interval> one_claim_bounds(const RiskProcess& process, std::span<const double> capitals,
                                       double horizon);

/// Moves a value into bounds that hold for certain, and cuts its error down to them. If the two cannot be
/// reconciled then the error was understated, and it becomes all that the bounds allow.
Approximation confined(Approximation point, Interval bounds);

/// Confines each probability by the others, since it falls with the capital and rises with the horizon. There
/// is a curve for each horizon, in rising order; it may be empty.
void confine_by_monotonicity(std::span<Curve> curves);

}  // namespace crosspath::surplus
