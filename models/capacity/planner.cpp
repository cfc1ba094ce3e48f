#include "crosspath/models/capacity/planner.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/capacity/forecast.hpp"
#include "crosspath/models/capacity/grid_planner.hpp"
#include "crosspath/models/capacity/maximise.hpp"
#include "crosspath/models/capacity/two_point_planner.hpp"

namespace crosspath::capacity {
namespace {

Dynamics after_check(Dynamics firm) {
  firm.check();
  return firm;
}

}  // namespace

Choice provide_for(const Period& period, const Consumption& belief, double quantity) {
  if (const auto* use = belief.as<TwoPointUse>()) return provide_for_items(period, *use, quantity);
  const Provision provision = Forecast(belief, quantity, period.shortage_penalty).at(belief.item_mean());
  return {{quantity, provision.capacity}, period.margin(quantity) - period.capacity_cost * provision.units};
}

Choice best_choice(const Period& period, const Consumption& belief) {
  if (const auto* use = belief.as<TwoPointUse>()) return best_items(period, *use);
  // Capacity costs at least what the expected consumption does, so any more than this makes a loss.
  const double most = 2 * period.best_quantity(belief.item_mean());
  const Peak best = maximise([&](double q) { return provide_for(period, belief, q).profit; }, 0, most, 64);
  return provide_for(period, belief, best.at);
}

Informed plan_after_sample(const Period& period, const Consumption& belief, double sample_size) {
  if (sample_size == 0) {
    const Choice best = best_choice(period, belief);
    return {{best.profit, 1e-12 * best.profit}, [best](Sample) { return best.decision; }};
  }
  const auto* use = belief.as<TwoPointUse>();
  return use != nullptr ? two_point_after_sample(period, *use, sample_size)
                        : grid_after_sample(period, belief, sample_size);
}

Plans::Plans(Dynamics given) : firm(after_check(std::move(given))), belief(firm.belief()) {
  for (const Period& period : firm.periods) uninformed.push_back(best_choice(period, belief));
  Plan& fixed = by_policy[unlearning];
  fixed.first = uninformed.front();
  for (std::size_t t = 0; t < uninformed.size(); ++t) {
    const Period& period = firm.periods[t];
    fixed.profit.value += uninformed[t].profit;
    fixed.profit.error += 1e-11 * period.margin(period.best_quantity(0));
    if (t > 0) fixed.later.emplace_back([decision = uninformed[t].decision](Sample) { return decision; });
  }
  const auto* use = belief.as<TwoPointUse>();
  if (use == nullptr) fixed.first_quantity_error = 1e-6 * firm.periods[0].best_quantity(0);

  by_policy[myopic] = by_policy[optimal] = fixed;
  if (firm.periods.size() > 1 && use != nullptr) {
    plan_two_point(firm.periods, *use, by_policy[myopic], by_policy[optimal]);
  } else if (firm.periods.size() > 1) {
    plan_on_grid(firm.periods, belief, by_policy[myopic], by_policy[optimal]);
  }
  for (const double size : firm.sample_sizes) {
    sampling.push_back(std::isfinite(size) ? provide_for(firm.periods.front(), belief, size) : Choice());
    informed.emplace_back();
    for (const Period& period : firm.periods) {
      poll_interruption();
      informed.back().push_back(plan_after_sample(period, belief, size));
    }
  }
}

}  // namespace crosspath::capacity
