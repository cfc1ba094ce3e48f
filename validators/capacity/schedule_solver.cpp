// A learning curve, in which nothing is random.

#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/capacity/market.hpp"
#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace analytic {
namespace {

/// The first search has this many even steps of production for each period, and at least `min_steps`.
constexpr std::size_t steps_per_period = 60;
constexpr std::size_t min_steps = 1000;
/// A corridor is moved at most this often before it is narrowed.
constexpr int max_moves = 200;
/// A search cannot tell apart two totals that differ by fewer roundings than this.
constexpr double total_roundings = 1024;

double use_after(const ProductParameters& product, double made) {
  return product.final + (product.first - product.final) / (1 + made / product.half_quantity);
}

/// The production up to the end of each period, and the total profit.
struct Route {
  std::vector<double> made;
  double profit = -infinity;
};

/// The best route that takes one of each period's candidates, which are in rising order.
Route best_route(const ProductParameters& product, const std::vector<double>& ceilings,
                 const std::vector<std::vector<double>>& candidates) {
  const std::vector<double> start{0};
  std::vector<double> profits{0};
  std::vector<std::vector<std::size_t>> sources;
  for (std::size_t t = 0; t < candidates.size(); ++t) {
    poll_interruption();
    const Market& market = product.periods[t];
    const std::vector<double>& from = t == 0 ? start : candidates[t - 1];
    const std::vector<double>& to = candidates[t];
    std::vector<double> next(to.size(), -infinity);
    sources.emplace_back(to.size());
    for (std::size_t i = 0; i < from.size(); ++i) {
      const double item_cost = market.capacity_cost * use_after(product, from[i]);
      auto j = static_cast<std::size_t>(std::ranges::lower_bound(to, from[i]) - to.begin());
      for (; j < to.size() && to[j] - from[i] <= ceilings[t]; ++j) {
        const double profit =
            profits[i] + contribution(market, to[j] - from[i]) - item_cost * (to[j] - from[i]);
        if (profit <= next[j]) continue;
        next[j] = profit;
        sources[t][j] = i;
      }
    }
    profits = std::move(next);
  }
  auto node = static_cast<std::size_t>(std::ranges::max_element(profits) - profits.begin());
  Route route{std::vector<double>(candidates.size()), profits[node]};
  for (std::size_t t = candidates.size(); t-- > 0; node = sources[t][node])
    route.made[t] = candidates[t][node];
  return route;
}

/// Dynamic programming over all amounts finds the right hill. It is then repeated in ever narrower corridors
/// around the best route (Heidari, Chow, Kokotović and Meredith, 1971).
std::vector<double> optimal_quantities(const ProductParameters& product) {
  const std::span<const Market> markets = product.periods;
  std::vector<double> ceilings;
  for (std::size_t t = 0; t < markets.size(); ++t) ceilings.push_back(quantity_ceiling(markets.subspan(t)));
  const double total = std::reduce(ceilings.begin(), ceilings.end());
  if (total == 0) return ceilings;
  const std::size_t steps = std::max(min_steps, steps_per_period * markets.size());
  const double step = total / static_cast<double>(steps);
  std::vector<double> amounts;
  for (std::size_t i = 0; i <= steps; ++i) amounts.push_back(step * static_cast<double>(i));
  // A steep curve is learnt within the first few steps.
  for (double amount = 8 * step; amount > std::max(product.half_quantity / 8, epsilon * total);)
    amounts.push_back(amount /= 1.3);
  std::ranges::sort(amounts);
  Route best = best_route(product, ceilings, std::vector(markets.size(), amounts));
  int moves = 0;
  for (double width = step; width > epsilon * total;) {
    std::vector<std::vector<double>> corridor;
    for (const double made : best.made)
      corridor.push_back({std::max(0.0, made - width), std::max(0.0, made - width / 2), made,
                          made + width / 2, made + width});
    Route moved = best_route(product, ceilings, corridor);
    if (moved.profit > best.profit && ++moves <= max_moves) {
      best = std::move(moved);
    } else {
      width /= 2;
      moves = 0;
    }
  }
  std::adjacent_difference(best.made.begin(), best.made.end(), best.made.begin());
  for (double& quantity : best.made) quantity = quantity > total_roundings * epsilon * total ? quantity : 0;
  return best.made;
}

/// The products' sums for one policy.
struct Accounts {
  std::vector<Approximation> capacities;
  std::vector<Approximation> profits;
  Approximation total = {};
  Approximation first_quantity = {};
};

void accumulate(Approximation& sum, Approximation term) {
  sum = {sum.value + term.value, sum.error + term.error};
}

/// Adds one product's decisions, and its share of the accounts.
void add_product(const ProductParameters& product, Policy policy, const std::vector<double>& best,
                 bool is_named, Accounts& accounts, Solution& solution) {
  const char* source = policy == optimal ? "global search" : "closed form";
  const double noise = total_roundings * epsilon * profit_ceiling(product.periods);
  Approximation made;
  for (std::size_t t = 0; t < product.periods.size(); ++t) {
    const Market& market = product.periods[t];
    const double used = use_after(product, made.value);
    const double use_error = std::abs(use_after(product, std::max(0.0, made.value - made.error)) - used) +
                             4 * epsilon * (product.first + product.final);
    const double planned = policy == unlearning ? product.first : used;
    const double quantity = policy == optimal ? best[t] : monopoly_quantity(market, planned);
    // The total is flat at its top, so the search places a quantity only to the root of the noise.
    const double search_error = policy == optimal ? std::sqrt(noise / market.price_slope) : 0;
    const double rounding = 8 * epsilon * market.price_intercept + market.capacity_cost * use_error;
    const double error = quantity == 0 ? 0 : search_error + rounding / market.price_slope;
    Key key = policy_key("quantity", policy).with("period", static_cast<double>(t + 1));
    if (is_named) key = key.with("product", product.name);
    solution.add(key, {quantity, error}, source);
    solution.add(key.renamed("price"), {price_at(market, quantity), market.price_slope * error}, source);
    solution.add(key.renamed("item_consumption"), {used, use_error}, source);

    // The static policy pays for the capacity that it planned on, and the penalty on any more.
    const double item_cost =
        market.capacity_cost * (planned + market.shortage_penalty * std::max(0.0, used - planned));
    const double profit = contribution(market, quantity) - item_cost * quantity;
    accumulate(accounts.capacities[t], {quantity * planned, error * planned + quantity * use_error});
    accumulate(accounts.profits[t], {profit, (market.price_intercept + item_cost) * error});
    // At the optimum, an error in the quantities changes the total only in the second order.
    accumulate(accounts.total,
               {profit, noise + total_roundings * epsilon * (market.price_intercept + item_cost) * quantity});
    if (t == 0) accumulate(accounts.first_quantity, {quantity, error});
    accumulate(made, {quantity, policy == optimal ? error : epsilon * quantity});
  }
}

}  // namespace
}  // namespace analytic

Solution solve(const CurveParameters& parameters) {
  const std::vector<ProductParameters> products = checked(parameters).products;
  const std::size_t periods = products.front().periods.size();
  std::vector<std::vector<double>> best(products.size());
  parallel_jobs(products.size(), [&](std::size_t i) { best[i] = analytic::optimal_quantities(products[i]); });
  Solution solution{.values = {}, .main_results = {"profit_mean"}};
  for (const Policy policy : policies) {
    analytic::Accounts accounts{std::vector<Approximation>(periods), std::vector<Approximation>(periods)};
    for (std::size_t i = 0; i < products.size(); ++i)
      analytic::add_product(products[i], policy, best[i], products.size() > 1, accounts, solution);
    for (std::size_t t = 0; t < periods; ++t) {
      const Key key = policy_key("period_profit_mean", policy).with("period", static_cast<double>(t + 1));
      solution.add(key.renamed("capacity"), accounts.capacities[t], "accounts");
      solution.add(key, accounts.profits[t], "accounts");
    }
    solution.add(policy_key("profit_mean", policy), accounts.total, "accounts");
    solution.add(policy_key("first_quantity", policy), accounts.first_quantity, "accounts");
  }
  return solution;
}

}  // namespace crosspath::capacity
