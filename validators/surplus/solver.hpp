#pragma once

#include "crosspath/models/surplus/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::surplus {

/// Every analytic value that the model has, each by the route with the least error. Throws ParameterError.
Solution solve(const Parameters& given);

}  // namespace crosspath::surplus
