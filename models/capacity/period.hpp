#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "crosspath/models/capacity/parameters.hpp"

namespace crosspath::capacity {

/// A period's parameters, with the simulator's accounts of it.
struct Period {
  double price_intercept = 0;
  double price_slope = 0;
  double unit_cost = 0;
  double capacity_cost = 0;
  /// Capacity bought after a shortage costs this many times as much.
  double shortage_penalty = 0;

  [[nodiscard]] double price(double quantity) const { return price_intercept - price_slope * quantity; }
  /// The profit before any cost of capacity.
  [[nodiscard]] double margin(double quantity) const { return (price(quantity) - unit_cost) * quantity; }
  /// The quantity that is best if an item is known to use `consumption`.
  [[nodiscard]] double best_quantity(double consumption) const {
    return std::max(0.0, price_intercept - unit_cost - capacity_cost * consumption) / (2 * price_slope);
  }
  /// The quantity at which the price falls to 0. No policy makes more.
  [[nodiscard]] double saturation() const { return price_intercept / price_slope; }
};

/// Throws ParameterError.
void check_periods(std::span<const Period> periods);

/// No policy gains by making more than this in the first of `periods`: the margin that it would give up is
/// more than all the later ones could earn.
double most_useful_quantity(std::span<const Period> periods);

struct Decision {
  double quantity = 0;
  double capacity = 0;

  /// The period's profit, once production has used `consumption`.
  [[nodiscard]] double profit(const Period& period, double consumption) const {
    const double shortage = std::max(consumption - capacity, 0.0);
    return period.margin(quantity) - period.capacity_cost * (capacity + period.shortage_penalty * shortage);
  }
};

}  // namespace crosspath::capacity
