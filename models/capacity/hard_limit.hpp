#pragma once

// One period in which no capacity can be added: production stops when it runs out.

#include <variant>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

/// q items use q times one draw of `per_item`.
struct ProportionalUse {
  Distribution per_item;
};

struct HardLimit {
  /// An amount that fills the capacity exactly on paper must still fit after rounding.
  static constexpr double slack = 1 + 1e-12;

  /// Its shortage penalty plays no part.
  Period period;
  std::variant<Consumption, ProportionalUse> consumption;
  /// Whether only finished items count. Two-point consumption is always in whole items.
  bool whole_items = false;

  /// Throws ParameterError.
  void check() const;
  /// The chance that `quantity` fits into `capacity`.
  [[nodiscard]] double fits(double quantity, double capacity) const;
  /// The decision's quantity is the demand at the price that the firm sets.
  [[nodiscard]] Approximation expected_sales(const Decision& decision) const;
  [[nodiscard]] double profit(const Decision& decision, double sales) const {
    return (period.price(decision.quantity) - period.unit_cost) * sales -
           period.capacity_cost * decision.capacity;
  }
  [[nodiscard]] Decision best_decision() const;

  /// Null unless the consumption is of this kind.
  template <class Use>
  [[nodiscard]] const Use* as() const {
    const auto* learnt = std::get_if<Consumption>(&consumption);
    return learnt != nullptr ? learnt->as<Use>() : nullptr;
  }
};

}  // namespace crosspath::capacity
