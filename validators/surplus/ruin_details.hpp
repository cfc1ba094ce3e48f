#pragma once

#include <span>

#include "crosspath/validators/solution.hpp"
#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// Adds the mean time of ruin and the mean deficit, given ruin, or a note on why there is none. `ruin` is the
/// probability from each capital.
void add_ruin_details(const RiskProcess& process, std::span<const double> capitals, double horizon,
                      const Curve& ruin, double work, Solution& solution);

}  // namespace crosspath::surplus
