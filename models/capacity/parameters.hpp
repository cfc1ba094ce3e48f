#pragma once

// The inputs of the three kinds of problem; docs/models/capacity.md has the keys.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::capacity {

inline constexpr std::size_t max_periods = 50;
/// An amount fits a hard capacity if it exceeds it by at most this share. One that fills the capacity exactly
/// on paper must still fit after rounding.
inline constexpr double fit_tolerance = 1e-12;

/// One period's demand and costs, for one product.
struct PeriodParameters {
  double price_intercept = 0;
  double price_slope = 0;
  double unit_cost = 0;
  double capacity_cost = 0;
  /// Capacity bought after a shortage costs this many times as much.
  double shortage_penalty = 0;
};

/// All production so far and what it used. Nothing else bears on the posterior.
struct Sample {
  double quantity = 0;
  double consumption = 0;
};

/// q items use Normal(q μ, q item_sd²), and μ is Normal(mean, sd²).
struct NormalPrior {
  double mean = 0;
  double sd = 0;
  double item_sd = 0;
};

/// An item uses `low` with a probability that is Beta(alpha, beta), and otherwise `high`. Quantities are
/// whole.
struct TwoPointPrior {
  double low = 0;
  double high = 0;
  double alpha = 0;
  double beta = 0;
};

/// q items use Gamma(q item_shape, rate θ), and θ is Gamma(shape, rate).
struct GammaPrior {
  double item_shape = 0;
  double shape = 0;
  double rate = 0;
};

using Prior = std::variant<NormalPrior, TwoPointPrior, GammaPrior>;

/// A firm that learns what its product consumes, and can buy more capacity at a penalty.
struct Parameters {
  std::vector<PeriodParameters> periods;
  Prior consumption;
  /// Production before the first period.
  std::optional<Sample> observed = {};
  /// Also report what each of these first quantities would earn and teach. One may be infinite.
  std::vector<double> sample_sizes = {};
  /// Also report the value of knowing beforehand what any quantity would consume.
  bool perfect_information = false;
};

/// An item uses `first` at the start, and is halfway to `final` once `half_quantity` have been made.
struct ProductParameters {
  std::string name;
  std::vector<PeriodParameters> periods;
  double first = 0;
  double final = 0;
  double half_quantity = 0;
};

/// Products whose consumption is known, and falls with experience.
struct CurveParameters {
  std::vector<ProductParameters> products;
};

/// q items use q times one draw of `per_item`.
struct ProportionalUse {
  Distribution per_item;
};

/// One period in which no capacity can be added: production stops when it runs out.
struct HardLimitParameters {
  /// Its shortage penalty plays no part.
  PeriodParameters period;
  std::variant<Prior, ProportionalUse> consumption;
  /// Whether only finished items count. Two-point consumption is always in whole items.
  bool whole_items = false;
  /// Production before the period, which bears only on a prior.
  std::optional<Sample> observed = {};
};

// Each throws ParameterError.
Parameters checked(Parameters given);
CurveParameters checked(CurveParameters given);
HardLimitParameters checked(HardLimitParameters given);

/// The policies, by position: "static" never learns, "myopic" learns but plans one period at a time, and
/// "optimal" also counts what it will learn.
enum Policy : std::uint8_t { unlearning, myopic, optimal };
inline constexpr std::array<Policy, 3> policies{unlearning, myopic, optimal};

std::string to_string(Policy policy);

inline Key policy_key(std::string name, Policy policy) {
  return {std::move(name), {{"policy", to_string(policy)}}};
}

inline Key period_key(std::string name, std::size_t index) {
  return {std::move(name), {{"period", static_cast<double>(index + 1)}}};
}

}  // namespace crosspath::capacity
