#pragma once

#include "crosspath/models/arrivals/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::arrivals {

/// Theorems 2.3 to 2.12 of Zhang, "Using Infinite Server Queues Theory in Stress Testing" (2016). Throws
/// ParameterError.
Solution solve(const Parameters& given);

}  // namespace crosspath::arrivals
