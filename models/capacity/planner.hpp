#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "crosspath/models/capacity/dynamics.hpp"

namespace crosspath::capacity {

/// A decision for one period, and its expected profit in that period.
struct Choice {
  Decision decision;
  double profit = 0;
};

/// The best capacity for a given quantity.
Choice provide_for(const Period& period, const Consumption& belief, double quantity);
/// The best quantity and capacity, with no thought of later periods.
Choice best_choice(const Period& period, const Consumption& belief);

/// Decides from the production since the first period began.
using Rule = std::function<Decision(Sample)>;

/// A policy: its expected total profit, its first choice, and a rule for each later period.
struct Plan {
  Approximation profit;
  Choice first;
  double first_quantity_error = 0;
  std::vector<Rule> later = {};
};

/// One period, planned for alone after a sample of a known size.
struct Informed {
  Approximation profit;
  Rule rule;
};

/// Every decision rule that the simulator of a soft capacity follows.
struct Plans {
  /// Throws ParameterError.
  explicit Plans(Dynamics given);

  Dynamics firm;
  Consumption belief;
  /// For each period, the best choice on the first belief.
  std::vector<Choice> uninformed;
  std::array<Plan, policies.size()> by_policy;
  /// For each finite sample size, the first period's choice with that quantity.
  std::vector<Choice> sampling;
  /// By sample size, then period.
  std::vector<std::vector<Informed>> informed;
};

Informed plan_after_sample(const Period& period, const Consumption& belief, double sample_size);

}  // namespace crosspath::capacity
