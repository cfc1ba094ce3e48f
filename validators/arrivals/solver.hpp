#pragma once

#include "crosspath/models/arrivals/process.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::arrivals {

/// Theorems 2.3 to 2.12 of Zhang, "Using Infinite Server Queues Theory in Stress Testing".
Solution solve(const Process& process);

}  // namespace crosspath::arrivals
