#pragma once

// The predictive laws of normal and gamma consumption. Given the quantity made so far, either belief is fixed
// by one number, its `state`, and a further sample moves that by a step whose law does not depend on it.

#include <vector>

#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

/// The best capacity for a quantity, and the expected units of capacity paid for, penalties included.
struct Provision {
  double capacity = 0;
  double units = 0;
};

/// The newsvendor's solution for one quantity, as a function of the expected consumption of an item.
class Forecast {
 public:
  Forecast(const Consumption& belief, double quantity, double penalty);
  [[nodiscard]] Provision at(double item_mean) const;

 private:
  double quantity_;
  double penalty_;
  double sd_ = 0;
  /// A provision is `per_mean_` times the expected consumption, plus `fixed_`.
  Provision per_mean_{1, 1};
  Provision fixed_;
};

/// An item's expected consumption for a normal belief, and its logarithm for a gamma one.
double state_of(const Consumption& belief);
double item_mean_at(const Consumption& belief, double state);
/// The states that any posterior can have, but for a chance of about 1e-10.
Interval state_range(const Consumption& prior);

struct Step {
  double size = 0;
  double chance = 0;
};

/// A quadrature rule of `count` points for the change in the state from making `quantity` more.
std::vector<Step> state_steps(const Consumption& belief, double quantity, std::size_t count);

}  // namespace crosspath::capacity
