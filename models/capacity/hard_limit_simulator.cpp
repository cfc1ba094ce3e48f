#include "crosspath/models/capacity/hard_limit_simulator.hpp"

#include <cmath>

namespace crosspath::capacity {

HardLimitSimulator::HardLimitSimulator(HardLimit problem, Decision decision)
    : problem_(std::move(problem)), decision_(decision) {}

// Halves the stretch of production in which the capacity ran out; a beta bridge gives the amount used by its
// middle.
double HardLimitSimulator::draw_gamma_sales(Stream& random, const Consumption& belief,
                                            double parameter) const {
  Sample fitting;
  Sample failing{decision_.quantity, belief.draw(random, parameter, decision_.quantity)};
  if (failing.consumption <= decision_.capacity) return decision_.quantity;
  const double item_shape = belief.as<GammaUse>()->item_shape;
  const double precision = problem_.whole_items ? 1 : 1e-6 * decision_.quantity;
  while (failing.quantity - fitting.quantity > precision) {
    double quantity = (fitting.quantity + failing.quantity) / 2;
    if (problem_.whole_items) quantity = std::floor(quantity);
    const double share = draw_beta(random, item_shape * (quantity - fitting.quantity),
                                   item_shape * (failing.quantity - quantity));
    const double used = std::lerp(fitting.consumption, failing.consumption, share);
    (used <= decision_.capacity ? fitting : failing) = {quantity, used};
  }
  return problem_.whole_items ? fitting.quantity : (fitting.quantity + failing.quantity) / 2;
}

double HardLimitSimulator::draw_sales(Stream& random) const {
  if (decision_.quantity == 0) return 0;
  if (const auto* use = std::get_if<ProportionalUse>(&problem_.consumption)) {
    const double possible =
        decision_.capacity * HardLimit::slack / std::max(use->per_item.sample(random), 1e-300);
    return std::min(decision_.quantity, problem_.whole_items ? std::floor(possible) : possible);
  }
  const auto& belief = std::get<Consumption>(problem_.consumption);
  const double parameter = belief.draw_parameter(random);
  const auto* use = belief.as<TwoPointUse>();
  if (use == nullptr) return draw_gamma_sales(random, belief, parameter);
  double used = 0;
  for (double made = 0; made < decision_.quantity; ++made) {
    used += random.uniform() < parameter ? use->low : use->high;
    if (used > decision_.capacity * HardLimit::slack) return made;
  }
  return decision_.quantity;
}

void HardLimitSimulator::simulate(Stream& random, Outcomes& out) const {
  const double sales = draw_sales(random);
  out.add(sales_, sales);
  out.add(profit_, problem_.profit(decision_, sales));
  if (sales < decision_.quantity) out.hit(shortage_);
  out.count_events(1);
}

void HardLimitSimulator::trace(Stream& random, const Trace& point) const {
  const double sales = draw_sales(random);
  point("sales", 1, sales);
  point("profit", 1, problem_.profit(decision_, sales));
}

void HardLimitSimulator::estimate(const Tallies& tallies, Estimates& out) const {
  out.mean(policy_key("profit_mean", optimal), tallies[profit_]);
  out.mean(policy_key("sales_mean", optimal), tallies[sales_]);
  out.probability(policy_key("shortage_probability", optimal), tallies[shortage_].hits, tallies.paths);
}

}  // namespace crosspath::capacity
