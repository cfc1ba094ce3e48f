#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/stress_test/parameters.hpp"

namespace crosspath::stress_test {

/// Of a book's number of defaults over all periods.
struct TailMeasures {
  Approximation quantile, tail_mean;
  /// The standard deviation of what one path adds to the estimate of the tail mean.
  double tail_mean_deviation = 0;
};

/// One for each of the levels; nothing if the distribution is too large to solve.
std::optional<std::vector<TailMeasures>> default_tail(const Parameters& parameters, const Book& book);

}  // namespace crosspath::stress_test
