#include "crosspath/models/budget/decision.hpp"

#include <algorithm>

#include "crosspath/models/budget/targets.hpp"

namespace crosspath::budget {

Decision decision_of(const Budget& budget) {
  Decision decision{.targets = budget.targets, .pilot_draws = budget.total.draws()};
  if (decision.pilot_draws == 0) return decision;
  const Interval bounds = budget.revenues.company().total_probability;
  for (const double sign : {-1.0, 1.0}) {
    const auto moved = [&](double probability) {
      if (probability == 0 || probability == 1) return probability;
      return std::clamp(probability + sign * budget.total.error(probability), 1e-12, 1 - 1e-12);
    };
    decision.plausible_targets.push_back(budget.targets_within({moved(bounds.low), moved(bounds.high)}));
  }
  return decision;
}

Decision decide(const Parameters& parameters) {
  return decision_of(Budget(Dynamics(parameters)));
}

}  // namespace crosspath::budget
