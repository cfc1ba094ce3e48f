#include "crosspath/validators/capacity/solver.hpp"

#include <cmath>
#include <map>

namespace crosspath::capacity {
namespace {

Approximation rounded(double value) {
  return {value, std::isfinite(value) ? 1e-11 * std::abs(value) : 0};
}

Approximation operator-(Approximation a, Approximation b) {
  return {a.value - b.value, a.error + b.error};
}

void add_first_decision(Policy policy, const Period& period, const Decision& decision, double error,
                        const char* source, Solution& solution) {
  const double per_item = decision.quantity > 0 ? decision.capacity / decision.quantity : 0;
  solution.add(policy_key("first_quantity", policy), {decision.quantity, error}, source);
  solution.add(policy_key("first_price", policy),
               {period.price(decision.quantity), period.price_slope * error}, source);
  solution.add(policy_key("first_capacity", policy), {decision.capacity, 2 * per_item * error}, source);
}

/// The mean of the best profit over all quantities, when each item's consumption is seen beforehand: a
/// forward recursion on the lows so far, and on the best point so far. Empty if that has too many states.
std::optional<double> foreseen_profit(const Period& period, const TwoPointUse& use) {
  // Before `first` every item adds to the profit, and after `last` none does.
  const double first = std::floor(period.best_quantity(use.high));
  const double last = std::ceil(period.best_quantity(use.low));
  if ((last + 1) * std::pow(last - first + 1, 3) > 5e7) return {};
  const auto profit = [&](double items, double lows) {
    return period.margin(items) - period.capacity_cost * use.total(items, lows);
  };
  std::vector<double> chances;
  use.predict_lows(static_cast<std::size_t>(first), chances);
  std::map<std::pair<double, double>, double> states;
  for (std::size_t k = 0; k < chances.size(); ++k) {
    const auto lows = static_cast<double>(k);
    states[{lows, profit(first, lows)}] = chances[k];
  }
  for (double made = first; made < last; ++made) {
    std::map<std::pair<double, double>, double> next;
    for (const auto& [state, chance] : states) {
      const auto [lows, best] = state;
      const double low_chance = (use.alpha + lows) / (use.alpha + use.beta + made);
      next[{lows + 1, std::max(best, profit(made + 1, lows + 1))}] += chance * low_chance;
      next[{lows, std::max(best, profit(made + 1, lows))}] += chance * (1 - low_chance);
    }
    states = std::move(next);
  }
  double mean = 0;
  for (const auto& [state, chance] : states) mean += chance * state.second;
  return mean;
}

void add_perfect_information(const Plans& plans, std::size_t t, Solution& solution) {
  const Period& period = plans.firm.periods[t];
  const Approximation uninformed = rounded(plans.uninformed[t].profit);
  const Key key = period_key("perfect_information_value", t);
  const auto* use = plans.belief.as<TwoPointUse>();
  if (const auto foreseen = use != nullptr ? foreseen_profit(period, *use) : std::nullopt) {
    solution.add(key, rounded(*foreseen) - uninformed, "forward recursion");
    return;
  }
  const Approximation bound = plan_after_sample(period, plans.belief, infinity).profit - uninformed;
  solution.values.push_back({.key = key.renamed("perfect_information_lower_bound"),
                             .value = bound.value,
                             .error = bound.error,
                             .formula = "known parameter",
                             .relation = Relation::lower_bound,
                             .subject = key.name});
  solution.notes.emplace_back(
      "perfect_information_value is analytic only for two-point consumption of up to about "
      "80 uncertain items; the value of knowing the parameter bounds it from below");
}

void add_samples(const Plans& plans, Solution& solution) {
  for (std::size_t i = 0; i < plans.informed.size(); ++i) {
    const double size = plans.firm.sample_sizes[i];
    if (std::isfinite(size)) {
      const Key key{"sample_profit_mean", {{"quantity", size}}};
      solution.add(key, rounded(plans.sampling[i].profit), "newsvendor");
      solution.add(key.renamed("sample_capacity"), rounded(plans.sampling[i].decision.capacity),
                   "newsvendor");
    }
    for (std::size_t t = 0; t < plans.informed[i].size(); ++t) {
      const Key key = period_key("informed_profit_mean", t).with("quantity", size);
      const Approximation informed = plans.informed[i][t].profit;
      solution.add(key, informed, "preposterior");
      solution.add(key.renamed("sample_information_value"), informed - rounded(plans.uninformed[t].profit),
                   "preposterior");
    }
  }
}

}  // namespace

Solution solve(const Plans& plans) {
  Solution solution;
  const Period& first = plans.firm.periods.front();
  for (const Policy policy : policies) {
    const Plan& plan = plans.by_policy[policy];
    const char* source = policy == unlearning ? "newsvendor" : "dynamic program";
    solution.add(policy_key("profit_mean", policy), plan.profit, source);
    const double slope = first.price_intercept + first.capacity_cost * plans.belief.item_mean();
    solution.add(
        policy_key("first_profit_mean", policy),
        {plan.first.profit, slope * (plan.first_quantity_error + 1e-11 * plan.first.decision.quantity)},
        source);
    if (policy != unlearning)
      solution.add(policy_key("learning_gain", policy), plan.profit - plans.by_policy[unlearning].profit,
                   source);
    add_first_decision(policy, first, plan.first.decision, plan.first_quantity_error, source, solution);
  }
  if (plans.firm.observed) {
    solution.add({"posterior_mean"}, rounded(plans.belief.item_mean()), "Bayes");
    solution.add({"posterior_sd"}, rounded(plans.belief.item_mean_sd()), "Bayes");
  }
  add_samples(plans, solution);
  for (std::size_t t = 0; plans.firm.perfect_information && t < plans.firm.periods.size(); ++t)
    add_perfect_information(plans, t, solution);
  return solution;
}

Solution solve(const HardLimit& problem, const Decision& decision) {
  Solution solution;
  const Approximation sales = problem.expected_sales(decision);
  solution.add(policy_key("profit_mean", optimal),
               {problem.profit(decision, sales.value), problem.period.price_intercept * sales.error},
               "tail sum");
  solution.add(policy_key("sales_mean", optimal), sales, "tail sum");
  solution.add(policy_key("shortage_probability", optimal),
               {std::max(0.0, 1 - problem.fits(decision.quantity, decision.capacity)), 1e-12},
               "predictive law");
  const double error = problem.as<TwoPointUse>() != nullptr ? 0 : 1e-4 * decision.quantity;
  add_first_decision(optimal, problem.period, decision, error, "global search", solution);
  return solution;
}

}  // namespace crosspath::capacity
