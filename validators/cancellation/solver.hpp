#pragma once

#include "crosspath/models/cancellation/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::cancellation {

/// The limits, and the exact value of everything that the simulator estimates. Throws ParameterError.
Solution solve(const Parameters& parameters);

}  // namespace crosspath::cancellation
