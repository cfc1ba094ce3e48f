#include "crosspath/models/capacity/learning_curve.hpp"

#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/models/capacity/maximise.hpp"

namespace crosspath::capacity {
namespace {

constexpr double max_products = 100;
constexpr double grid_steps = 2000;
constexpr int max_sweeps = 500;

using Quantities = std::vector<double>;

double period_profit(const Product& product, std::size_t t, double made, double quantity) {
  const Period& period = product.periods[t];
  return period.margin(quantity) - period.capacity_cost * product.curve(made) * quantity;
}

double total_profit(const Product& product, const Quantities& quantities) {
  double total = 0;
  double made = 0;
  for (std::size_t t = 0; t < quantities.size(); ++t) {
    total += period_profit(product, t, made, quantities[t]);
    made += quantities[t];
  }
  return total;
}

Quantities myopic_quantities(const Product& product) {
  Quantities quantities;
  double made = 0;
  for (const Period& period : product.periods)
    made += quantities.emplace_back(period.best_quantity(product.curve(made)));
  return quantities;
}

/// The program is not concave: a product may pay only if it is first made at a loss. Backward induction on a
/// grid of the quantity made so far finds the right hill.
Quantities best_on_grid(const Product& product) {
  const std::span<const Period> periods = product.periods;
  Quantities most;
  for (std::size_t t = 0; t < periods.size(); ++t) most.push_back(most_useful_quantity(periods.subspan(t)));
  const double step = std::accumulate(most.begin(), most.end(), 0.0) / grid_steps;
  if (step == 0) return most;
  constexpr auto nodes = static_cast<std::size_t>(grid_steps) + 1;
  std::vector<double> values(nodes);
  std::vector<std::vector<std::size_t>> moves(periods.size(), std::vector<std::size_t>(nodes));
  for (std::size_t t = periods.size(); t-- > 0;) {
    poll_interruption();
    const auto longest = static_cast<std::size_t>(most[t] / step);
    for (std::size_t i = 0; i < nodes; ++i) {
      for (std::size_t k = 1; k <= longest && i + k < nodes; ++k) {
        const double value =
            period_profit(product, t, step * static_cast<double>(i), step * static_cast<double>(k)) +
            values[i + k];
        if (value <= values[i]) continue;
        values[i] = value;
        moves[t][i] = k;
      }
    }
  }
  Quantities quantities;
  std::size_t node = 0;
  for (const auto& move : moves) {
    quantities.push_back(step * static_cast<double>(move[node]));
    node += move[node];
  }
  return quantities;
}

/// Improves one period's quantity at a time, until a whole sweep gains nothing.
Quantities polished(const Product& product, Quantities quantities) {
  double profit = total_profit(product, quantities);
  for (int sweep = 0; sweep < max_sweeps; ++sweep) {
    const double before = profit;
    for (std::size_t t = 0; t < quantities.size(); ++t) {
      Quantities trial = quantities;
      const auto with = [&](double quantity) {
        trial[t] = quantity;
        return total_profit(product, trial);
      };
      const Peak best = maximise(with, 0, most_useful_quantity(std::span(product.periods).subspan(t)), 8);
      if (best.value < profit) continue;
      quantities[t] = best.at;
      profit = best.value;
    }
    if (profit - before <= 1e-15 * profit) break;
  }
  return quantities;
}

std::vector<Decision> decide(const Product& product, Policy policy) {
  std::vector<Decision> decisions;
  if (policy == unlearning) {
    for (const Period& period : product.periods) {
      const double quantity = period.best_quantity(product.curve.first);
      decisions.push_back({quantity, quantity * product.curve.first});
    }
    return decisions;
  }
  Quantities quantities = myopic_quantities(product);
  if (policy == optimal) {
    quantities = std::max(
        polished(product, quantities), polished(product, best_on_grid(product)),
        [&](const auto& a, const auto& b) { return total_profit(product, a) < total_profit(product, b); });
  }
  double made = 0;
  for (const double quantity : quantities) {
    decisions.push_back({quantity, quantity * product.curve(made)});
    made += quantity;
  }
  return decisions;
}

}  // namespace

void Schedule::check(const std::vector<Product>& products) {
  if (products.empty()) throw ParameterError("products", "the list is empty; name at least one product");
  require_within_limit("products", static_cast<double>(products.size()), max_products, "products");
  for (const Product& product : products) {
    if (std::ranges::count(products, product.name, &Product::name) > 1)
      throw ParameterError("products", "'" + product.name + "' is listed twice; rename one");
    check_periods(product.periods);
    if (product.periods.size() != products.front().periods.size())
      throw ParameterError("periods", "every product needs the same number of periods");
    require_between("consumption.first", product.curve.first, 0, 1e15);
    require_between("consumption.final", product.curve.final, 0, 1e15);
    require_between("consumption.half_quantity", product.curve.half_quantity, 1e-15, 1e15);
  }
}

Schedule::Schedule(std::vector<Product> given) : products(std::move(given)) {
  check(products);
  for (const Policy policy : policies) {
    decisions[policy].resize(products.size());
    parallel_jobs(products.size(),
                  [&](std::size_t i) { decisions[policy][i] = decide(products[i], policy); });
  }
}

}  // namespace crosspath::capacity
