#pragma once

#include "crosspath/models/stress_test/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::stress_test {

/// Chapter 5 of Zhang, "Using Infinite Server Queues Theory in Stress Testing" (2016), with competing exits,
/// and by quadrature over the common factor. Throws ParameterError.
Solution solve(const Parameters& given);

}  // namespace crosspath::stress_test
