#include "crosspath/models/capacity/hard_limit.hpp"

#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/capacity/fitting_items.hpp"

namespace crosspath::capacity {
namespace {

constexpr double max_items = 1000;

}  // namespace

void HardLimit::check() const {
  Period checked = period;
  checked.shortage_penalty = 2;
  check_periods({&checked, 1});
  if (as<NormalUse>() != nullptr) {
    throw ParameterError("consumption.type",
                         "normal consumption can fall as production rises, so it does not say "
                         "when a hard capacity runs out; use \"gamma\"");
  }
  if (const auto* use = std::get_if<ProportionalUse>(&consumption)) {
    if (use->per_item.cdf(0) > 1e-9 || !(use->per_item.mean() < 1e15))
      throw ParameterError("consumption.per_item",
                           "give a distribution of positive amounts with a finite mean");
  }
  if (whole_items || as<TwoPointUse>() != nullptr)
    require_within_limit("periods", period.best_quantity(0), max_items, "whole items");
}

double HardLimit::fits(double quantity, double capacity) const {
  if (quantity == 0) return 1;
  if (const auto* use = as<GammaUse>()) return 1 - use->survival(quantity, capacity);
  if (const auto* use = as<TwoPointUse>())
    return at_least_lows(*use, static_cast<std::size_t>(quantity))[lows_needed(*use, quantity, capacity)];
  return std::get<ProportionalUse>(consumption).per_item.cdf(capacity * slack / quantity);
}

// Sales reach q just when q fits, so their mean is the sum, or the integral, of that probability.
Approximation HardLimit::expected_sales(const Decision& decision) const {
  const auto [demand, capacity] = decision;
  if (demand == 0) return {};
  if (whole_items || as<TwoPointUse>() != nullptr) {
    double sales = 0;
    // A fraction of an item counts in proportion, which lets the search treat demand as continuous.
    for (double item = 1; item < demand + 1; ++item)
      sales += std::min(1.0, demand + 1 - item) * fits(item, capacity);
    return {sales, 1e-12 * demand};
  }
  std::vector<double> amounts{mean_item_use(*this)};
  if (const auto* use = std::get_if<ProportionalUse>(&consumption)) {
    if (const auto* data = use->per_item.as<law::Empirical>()) {
      double sum = 0;
      for (const double amount : data->values) sum += std::min(decision.quantity, decision.capacity / amount);
      return {sum / static_cast<double>(data->values.size()), 1e-12 * demand};
    }
    std::ranges::copy(use->per_item.atoms(), std::back_inserter(amounts));
    amounts.insert(amounts.end(), {use->per_item.support().low, use->per_item.support().high});
  }
  std::vector<double> breaks;
  for (const double amount : amounts) {
    if (amount * demand > capacity && std::isfinite(amount)) breaks.push_back(capacity / amount);
  }
  std::ranges::sort(breaks);
  const Approximation sales =
      integrate([&](double q) { return fits(q, decision.capacity); }, 0, demand, breaks, 1e-10);
  return {sales.value, sales.error + 1e-11 * demand};
}

}  // namespace crosspath::capacity
