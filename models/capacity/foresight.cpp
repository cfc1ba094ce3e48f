#include "crosspath/models/capacity/foresight.hpp"

#include <cmath>

#include "crosspath/engine/random/stream.hpp"

namespace crosspath::capacity {
namespace {

constexpr int normal_steps = 128;
constexpr int gamma_halvings = 16;

/// More than this makes a loss, whatever it consumes.
double reach(const Period& period) {
  return 2 * period.best_quantity(0);
}

double foresee(Stream& random, const Period& period, const TwoPointUse& use, double probability) {
  double best = 0;
  double used = 0;
  for (double items = 1; items <= period.best_quantity(use.low) + 1; ++items) {
    used += random.uniform() < probability ? use.low : use.high;
    best = std::max(best, period.margin(items) - period.capacity_cost * used);
  }
  return best;
}

/// Between two quantities the profit is a Brownian bridge, but for the bend of the margin, and the top of a
/// bridge can be drawn exactly.
double foresee(Stream& random, const Period& period, const NormalUse& use, double mean) {
  const double step = reach(period) / normal_steps;
  const double sd = period.capacity_cost * use.item_sd * std::sqrt(step);
  double best = 0;
  double cost = 0;
  double before = 0;
  for (int i = 1; i <= normal_steps; ++i) {
    cost += period.capacity_cost * mean * step + sd * random.normal();
    const double after = period.margin(step * i) - cost;
    const double spread = (after - before) * (after - before) + 2 * sd * sd * random.exponential();
    best = std::max(best, (before + after + std::sqrt(spread)) / 2);
    before = after;
  }
  return best;
}

/// Branch and bound. Up to the best quantity at no cost, margin and consumption both rise, so no point of a
/// piece beats the margin at its end less the cost at its start. Pieces that might are split by a beta
/// bridge.
struct GammaSearch {
  Stream& random;
  const Period& period;
  double item_shape;
  double best = 0;

  [[nodiscard]] double profit(Sample point) const {
    return period.margin(point.quantity) - period.capacity_cost * point.consumption;
  }

  void split(Sample from, Sample to, int halvings) {
    best = std::max(best, profit(to));
    if (halvings == 0 || profit({to.quantity, from.consumption}) <= best) return;
    const double half = (to.quantity - from.quantity) / 2;
    const double share = draw_beta(random, item_shape * half, item_shape * half);
    const Sample middle{from.quantity + half, std::lerp(from.consumption, to.consumption, share)};
    // The likelier half goes first, so that the other is more often ruled out.
    best = std::max(best, profit(middle));
    const bool right_first = profit(to) > profit(from);
    if (right_first) split(middle, to, halvings - 1);
    split(from, middle, halvings - 1);
    if (!right_first) split(middle, to, halvings - 1);
  }
};

}  // namespace

double draw_foreseen_profit(Stream& random, const Period& period, const Consumption& belief,
                            double parameter) {
  if (const auto* use = belief.as<TwoPointUse>()) return foresee(random, period, *use, parameter);
  if (const auto* use = belief.as<NormalUse>()) return foresee(random, period, *use, parameter);
  GammaSearch search{random, period, belief.as<GammaUse>()->item_shape};
  const double most = period.best_quantity(0);
  search.split({}, {most, belief.draw(random, parameter, most)}, gamma_halvings);
  return search.best;
}

double foresight_bias(const Period& period, const Consumption& belief) {
  if (belief.as<TwoPointUse>() != nullptr) return 0;
  if (belief.as<NormalUse>() != nullptr)
    return period.price_slope * std::pow(reach(period) / normal_steps, 2) / 4;
  return period.margin(std::ldexp(period.best_quantity(0), -gamma_halvings));
}

}  // namespace crosspath::capacity
