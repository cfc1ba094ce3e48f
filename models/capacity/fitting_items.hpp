#pragma once

// What the forecast of sales and the search for the best offer share.

#include <cmath>
#include <numeric>
#include <vector>

#include "crosspath/models/capacity/hard_limit.hpp"

namespace crosspath::capacity {

inline double mean_item_use(const HardLimit& problem) {
  const auto* learnt = std::get_if<Consumption>(&problem.consumption);
  return learnt != nullptr ? learnt->item_mean()
                           : std::get<ProportionalUse>(problem.consumption).per_item.mean();
}

/// How many of `items` must use the low amount for them to fit; more than `items` if they cannot.
inline std::size_t lows_needed(const TwoPointUse& use, double items, double capacity) {
  const double lows = std::ceil((use.high * items - capacity * HardLimit::slack) / (use.high - use.low));
  return static_cast<std::size_t>(std::clamp(lows, 0.0, items + 1));
}

/// The probabilities of at least 0, 1, …, `items` + 1 lows.
inline std::vector<double> at_least_lows(const TwoPointUse& use, std::size_t items) {
  std::vector<double> probabilities;
  use.predict_lows(items, probabilities);
  probabilities.push_back(0);
  std::partial_sum(probabilities.rbegin(), probabilities.rend(), probabilities.rbegin());
  return probabilities;
}

}  // namespace crosspath::capacity
