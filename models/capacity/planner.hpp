#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

/// A firm that learns what its product consumes, and can buy more capacity at a penalty.
/// docs/models/capacity.md has the keys.
struct Firm {
  std::vector<Period> periods;
  Consumption consumption;
  /// Production before the first period.
  std::optional<Sample> observed = {};
  /// Also report what each of these first quantities would earn and teach. One may be infinite.
  std::vector<double> sample_sizes = {};
  /// Also report the value of knowing beforehand what any quantity would consume.
  bool perfect_information = false;

  /// Throws ParameterError.
  void check() const;
  /// The belief at the start of the first period.
  [[nodiscard]] Consumption belief() const { return observed ? consumption.after(*observed) : consumption; }
};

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

/// Every decision rule that a Firm asks for.
struct Plans {
  /// Throws ParameterError.
  explicit Plans(Firm given);

  Firm firm;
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

inline Key period_key(std::string name, std::size_t index) {
  return {std::move(name), {{"period", static_cast<double>(index + 1)}}};
}

}  // namespace crosspath::capacity
