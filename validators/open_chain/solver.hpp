#pragma once

#include "crosspath/models/open_chain/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::open_chain {

/// Throws ParameterError.
Solution solve(const Parameters& parameters);

}  // namespace crosspath::open_chain
