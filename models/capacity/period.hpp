#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "crosspath/engine/key.hpp"

namespace crosspath::capacity {

inline constexpr std::size_t max_periods = 50;

/// One period's demand and costs, for one product.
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

/// The policies, by position: "static" never learns, "myopic" learns but plans one period at a time, and
/// "optimal" also counts what it will learn.
enum Policy : std::uint8_t { unlearning, myopic, optimal };
inline constexpr std::array<Policy, 3> policies{unlearning, myopic, optimal};

std::string to_string(Policy policy);

inline Key policy_key(std::string name, Policy policy) {
  return {std::move(name), {{"policy", to_string(policy)}}};
}

}  // namespace crosspath::capacity
