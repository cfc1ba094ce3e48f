#pragma once

// The solver's own accounts of a period. Its names are kept apart from those of the planner.

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "crosspath/models/capacity/parameters.hpp"

namespace crosspath::capacity::analytic {

using Market = PeriodParameters;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// What the first item would earn if capacity were free.
inline double first_margin(const Market& market) {
  return market.price_intercept - market.unit_cost;
}

/// Sales less the cost of making them, before any cost of capacity.
inline double contribution(const Market& market, double quantity) {
  return first_margin(market) * quantity - market.price_slope * quantity * quantity;
}

inline double price_at(const Market& market, double quantity) {
  return market.price_intercept - quantity * market.price_slope;
}

/// Where marginal revenue meets marginal cost, if each item takes these units of capacity.
inline double monopoly_quantity(const Market& market, double units = 0) {
  return std::max(0.0, 0.5 * (first_margin(market) - units * market.capacity_cost) / market.price_slope);
}

/// What the periods would earn if capacity were free.
inline double profit_ceiling(std::span<const Market> markets) {
  double sum = 0;
  for (const Market& market : markets) sum += market.price_slope * std::pow(monopoly_quantity(market), 2);
  return sum;
}

inline double profit_ceiling(const Market& market) {
  return profit_ceiling({&market, 1});
}

/// Past this quantity in the first period, the price is negative or more is given up than the others can
/// earn.
inline double quantity_ceiling(std::span<const Market> markets) {
  const Market& now = markets.front();
  const double sacrifice = std::sqrt(profit_ceiling(markets.subspan(1)) / now.price_slope);
  return std::min(monopoly_quantity(now) + sacrifice, now.price_intercept / now.price_slope);
}

}  // namespace crosspath::capacity::analytic
