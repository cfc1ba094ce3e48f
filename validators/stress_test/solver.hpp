#pragma once

#include "crosspath/models/stress_test/portfolio.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::stress_test {

/// Chapter 5 of Zhang, "Using Infinite Server Queues Theory in Stress Testing", with competing exits, and by
/// quadrature over the common factor.
Solution solve(const Portfolio& portfolio);

}  // namespace crosspath::stress_test
