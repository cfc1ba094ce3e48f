// The accounts of a learning curve, in which nothing is random.

#include <algorithm>

#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace {

/// Adds one product's decisions, and its share of each period's profit.
void add_product(const Schedule& schedule, Policy policy, std::size_t index,
                 std::vector<Approximation>& profits, Solution& solution) {
  const Product& product = schedule.products[index];
  const char* source = policy == optimal ? "global search" : "closed form";
  double made = 0;
  for (std::size_t t = 0; t < profits.size(); ++t) {
    const Period& period = product.periods[t];
    const double quantity = schedule.decisions[policy][index][t].quantity;
    const double used = product.curve(made);
    const double error = (policy == optimal ? 1e-6 : 1e-14) * period.saturation();
    Key key = policy_key("quantity", policy).with("period", static_cast<double>(t + 1));
    if (schedule.products.size() > 1) key = key.with("product", product.name);
    solution.add(key, {quantity, error}, source);
    solution.add(key.renamed("price"), {period.price(quantity), period.price_slope * error}, source);
    solution.add(key.renamed("item_consumption"), {used, used * error / period.saturation()}, source);
    // The static policy pays for the capacity that it planned on, and the penalty on any more.
    const double planned = policy == unlearning ? product.curve.first : used;
    const double units = planned + period.shortage_penalty * std::max(0.0, used - planned);
    profits[t].value += period.margin(quantity) - period.capacity_cost * units * quantity;
    profits[t].error += period.price_intercept * error;
    made += quantity;
  }
}

}  // namespace

Solution solve(const Schedule& schedule) {
  Solution solution;
  for (const Policy policy : policies) {
    std::vector<Approximation> profits(schedule.products.front().periods.size());
    Approximation first_quantity;
    double scale = 0;
    for (std::size_t i = 0; i < schedule.products.size(); ++i) {
      add_product(schedule, policy, i, profits, solution);
      first_quantity.value += schedule.decisions[policy][i].front().quantity;
      first_quantity.error +=
          (policy == optimal ? 1e-6 : 1e-14) * schedule.products[i].periods[0].saturation();
      for (const Period& period : schedule.products[i].periods)
        scale += period.price_intercept * period.saturation();
    }
    double total = 0;
    for (std::size_t t = 0; t < profits.size(); ++t) {
      const Key key = policy_key("period_profit_mean", policy).with("period", static_cast<double>(t + 1));
      double capacity = 0;
      for (const auto& decisions : schedule.decisions[policy]) capacity += decisions[t].capacity;
      solution.add(key.renamed("capacity"), {capacity, (policy == optimal ? 1e-5 : 1e-14) * capacity},
                   "accounts");
      solution.add(key, profits[t], "accounts");
      total += profits[t].value;
    }
    // At the optimum an error in the quantities changes the total only in the second order.
    solution.add(policy_key("profit_mean", policy), {total, 1e-11 * scale}, "accounts");
    solution.add(policy_key("first_quantity", policy), first_quantity, "accounts");
  }
  return solution;
}

}  // namespace crosspath::capacity
