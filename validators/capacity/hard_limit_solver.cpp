// A hard capacity. The solver seeks the best offer for itself, by branch and bound (Land and Doig, 1960).

#include <fmt/core.h>

#include <queue>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/capacity/hills.hpp"
#include "crosspath/validators/capacity/sales.hpp"
#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace analytic {
namespace {

/// The planner's offer stands unless another earns more by this share of what free capacity would earn. Both
/// searches are good to about 1e-9.
constexpr double planner_tolerance = 1e-7;
/// Branching stops when no open interval can beat the best profit by this share of the same.
constexpr double closed_gap = 1e-13;
/// Or after this many splits. Around a smooth top the bounds close slowly, and Brent's method takes over.
constexpr int max_splits_with_jumps = 10'000;
constexpr int max_smooth_splits = 200;

/// A search over one variable. It buys a `level` that never falls as the variable rises, and the profit rises
/// with the level and falls with the variable. So an interval earns at most its upper level at its lower
/// cost.
struct Tradeoff {
  RealFunction level;
  std::function<double(double level, double at)> profit;
  double reach = 0;
};

struct Branch {
  double from, to, upper_level, bound;
  bool operator<(const Branch& other) const { return bound < other.bound; }
};

/// The best point, and by how much an interval that is still open might beat it.
std::pair<double, double> branch_and_bound(const Tradeoff& tradeoff, int max_splits, double tolerance) {
  Hill best{0, 0};
  std::priority_queue<Branch> open;
  const auto add = [&](double from, double to, double level) {
    if (const double profit = tradeoff.profit(level, to); profit > best.height) best = {to, profit};
    open.push({from, to, level, tradeoff.profit(level, from)});
  };
  add(0, tradeoff.reach, tradeoff.level(tradeoff.reach));
  for (int split = 0; split < max_splits && open.top().bound > best.height + tolerance; ++split) {
    poll_interruption();
    const Branch branch = open.top();
    open.pop();
    const double middle = (branch.from + branch.to) / 2;
    add(branch.from, middle, tradeoff.level(middle));
    add(middle, branch.to, branch.upper_level);
  }
  const double bound = open.top().bound;
  Interval hull{best.at, best.at};
  for (; !open.empty() && open.top().bound > best.height + tolerance; open.pop())
    hull = {std::min(hull.low, open.top().from), std::max(hull.high, open.top().to)};
  if (hull.low < hull.high) {
    const auto profit = [&](double at) { return tradeoff.profit(tradeoff.level(at), at); };
    best = std::ranges::max(best, find_hills(profit, hull.low, hull.high, 16).front(), {}, &Hill::height);
  }
  return {best.at, std::max(0.0, bound - best.height)};
}

double unit_margin(const Market& market, double demand) {
  return first_margin(market) - market.price_slope * demand;
}

/// The demand that earns most from a capacity, and what it earns before the capacity is paid for. That is
/// concave.
Hill best_demand(const Market& market, const Sales& sales, double capacity) {
  Hill best{0, 0};
  double sold = 0;
  if (sales.is_whole()) {
    for (double items = 1;; ++items) {
      sold += sales.fits(items, capacity);
      if (!(sold * unit_margin(market, items) > best.height)) return best;
      best = {items, sold * unit_margin(market, items)};
    }
  }
  if (capacity == 0) return best;
  const auto slope = [&](double demand) {
    sold += sales.added(best.at, demand, capacity).value;
    best = {demand, sold * unit_margin(market, demand)};
    return unit_margin(market, demand) * (demand > 0 ? sales.fits(demand, capacity) : 1) -
           market.price_slope * sold;
  };
  // At the monopoly quantity the slope is 0 if everything fits, and otherwise negative.
  find_root(slope, 0, 1.01 * monopoly_quantity(market));
  return best;
}

struct Search {
  Offer offer;
  /// By how much a better offer might have escaped it, where profit is not smooth.
  double gap = 0;
};

Search search_offers(const Market& market, const Sales& sales) {
  const double ceiling = profit_ceiling(market);
  if (ceiling == 0) return {};
  const auto search = [&](const Tradeoff& tradeoff, int smooth_splits) {
    const auto [at, gap] = branch_and_bound(
        tradeoff, sales.has_jumps() ? max_splits_with_jumps : smooth_splits, closed_gap * ceiling);
    return std::pair(at, sales.has_jumps() ? gap : 0);
  };
  if (sales.is_proportional() && !sales.is_whole()) {
    // The share of the demand that is met depends only on the capacity for each item. Given that, the profit
    // is a parabola in the demand.
    const auto share_met = [&](double per_item) { return sales.mean(1, per_item).value; };
    const auto demand = [&](double share, double per_item) {
      return share > 0 ? monopoly_quantity(market, per_item / share) : 0;
    };
    const auto profit = [&](double share, double per_item) {
      return share * market.price_slope * std::pow(demand(share, per_item), 2);
    };
    const auto [per_item, gap] =
        search({share_met, profit, first_margin(market) / market.capacity_cost}, max_smooth_splits);
    const double quantity = demand(share_met(per_item), per_item);
    return {{quantity, quantity * per_item}, gap};
  }
  const Tradeoff tradeoff{
      [&](double capacity) { return best_demand(market, sales, capacity).height; },
      [&](double earned, double capacity) { return earned - market.capacity_cost * capacity; },
      ceiling / market.capacity_cost};
  // A continuous demand takes quadrature at each capacity, and its profit has no teeth to tell apart.
  const auto [capacity, gap] =
      search(tradeoff, sales.is_whole() ? max_smooth_splits : max_smooth_splits / 10);
  return {{best_demand(market, sales, capacity).at, capacity}, gap};
}

Approximation profit_of(const Market& market, const Sales& sales, const Offer& offer) {
  const Approximation sold = sales.mean(offer.demand, offer.capacity * (1 + fit_tolerance));
  const double cost = market.capacity_cost * offer.capacity;
  return {unit_margin(market, offer.demand) * sold.value - cost,
          market.price_intercept * sold.error + 4 * epsilon * cost};
}

/// The errors of the decision reach to the offer of `rival`.
Solution report(const Market& market, const Sales& sales, const Offer& offer, const Search& rival) {
  Solution solution{.values = {}, .main_results = {"profit_mean"}};
  const double room = offer.capacity * (1 + fit_tolerance);
  const double deviation = sales.deviation(offer.demand, room);
  Approximation profit = profit_of(market, sales, offer);
  profit.error += std::max(0.0, profit_of(market, sales, rival.offer).value + rival.gap - profit.value);
  profit.error += fit_tolerance * market.price_intercept * offer.demand;
  solution.add(policy_key("profit_mean", optimal), profit, "tail sum");
  solution.values.back().path_deviation = std::abs(unit_margin(market, offer.demand)) * deviation;
  Approximation sold = sales.mean(offer.demand, room);
  // The tolerance of a fit adds up to that share to the sales.
  sold.error += fit_tolerance * sold.value;
  solution.add(policy_key("sales_mean", optimal), sold, "tail sum");
  solution.values.back().path_deviation = deviation;
  const double shortage = offer.demand > 0 ? 1 - sales.fits(offer.demand, room) : 0;
  solution.add(policy_key("shortage_probability", optimal), {shortage, 16 * epsilon * (1 + offer.demand)},
               "predictive law");
  const double error = std::abs(rival.offer.demand - offer.demand);
  solution.add(policy_key("first_quantity", optimal), {offer.demand, error}, "global search");
  solution.add(policy_key("first_price", optimal),
               {price_at(market, offer.demand), market.price_slope * error}, "global search");
  solution.add(policy_key("first_capacity", optimal),
               {offer.capacity, std::abs(rival.offer.capacity - offer.capacity)}, "global search");
  return solution;
}

}  // namespace
}  // namespace analytic

Solution assess(const HardLimitParameters& parameters, const Offer& offer) {
  return analytic::report(parameters.period, analytic::Sales(checked(parameters)), offer, {offer});
}

Solution solve(const HardLimitParameters& parameters, const Offer& planned) {
  using namespace analytic;
  const Market& market = parameters.period;
  const Sales sales(checked(parameters));
  const Search own = search_offers(market, sales);
  const double shortfall =
      profit_of(market, sales, own.offer).value - profit_of(market, sales, planned).value;
  if (shortfall <= planner_tolerance * profit_ceiling(market)) return report(market, sales, planned, own);
  Solution solution = report(market, sales, own.offer, own);
  solution.notes.push_back(fmt::format(
      "the simulator's decision, a demand of {:.6g} and a capacity of {:.6g}, earns {:.3g} less than the "
      "one shown",
      planned.demand, planned.capacity, shortfall));
  return solution;
}

}  // namespace crosspath::capacity
