#pragma once

#include "crosspath/models/process/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::process {

/// Every value that some route can give, with a note on each that none can. docs/models/process-methods.md
/// describes the routes. `given` must have been checked. Throws ParameterError if it meets a bad rate or
/// value.
Solution solve(const Parameters& given);

}  // namespace crosspath::process
