#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/stress_test/portfolio.hpp"

namespace crosspath::stress_test {

/// Of a book's number of defaults over all periods.
struct TailMeasures {
  Approximation quantile, tail_mean;
};

/// One for each of the portfolio's levels; nothing if the law is too large to solve.
std::optional<std::vector<TailMeasures>> default_tail(const Portfolio& portfolio, const Book& book);

}  // namespace crosspath::stress_test
