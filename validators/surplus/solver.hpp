#pragma once

#include "crosspath/models/surplus/process.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::surplus {

/// Every analytic value that the process has, each by the best route that applies.
Solution solve(const Process& process);

}  // namespace crosspath::surplus
