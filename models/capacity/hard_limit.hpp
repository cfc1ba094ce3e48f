#pragma once

// One period in which no capacity can be added: production stops when it runs out.

#include <variant>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

struct HardLimit {
  static constexpr double slack = 1 + fit_tolerance;

  /// Its shortage penalty plays no part.
  Period period;
  std::variant<Consumption, ProportionalUse> consumption;
  /// Whether only finished items count. Two-point consumption is always in whole items.
  bool whole_items = false;

  /// Throws ParameterError.
  void check() const;
  /// The probability that `quantity` fits into `capacity`.
  [[nodiscard]] double fits(double quantity, double capacity) const;
  /// The decision's quantity is the demand at the price that the firm sets.
  [[nodiscard]] Approximation expected_sales(const Decision& decision) const;
  [[nodiscard]] double profit(const Decision& decision, double sales) const {
    return (period.price(decision.quantity) - period.unit_cost) * sales -
           period.capacity_cost * decision.capacity;
  }
  /// Where several are equally good, the one with the least quantity.
  [[nodiscard]] Decision best_decision() const;

  /// Null unless the consumption is of this kind.
  template <class Use>
  [[nodiscard]] const Use* as() const {
    const auto* learnt = std::get_if<Consumption>(&consumption);
    return learnt != nullptr ? learnt->as<Use>() : nullptr;
  }
};

}  // namespace crosspath::capacity
