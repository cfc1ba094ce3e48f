#include "crosspath/models/capacity/hard_limit.hpp"

#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/capacity/maximise.hpp"

namespace crosspath::capacity {
namespace {

constexpr double max_items = 1000;
constexpr double slack = HardLimit::slack;

double item_mean(const HardLimit& problem) {
  const auto* learnt = std::get_if<Consumption>(&problem.consumption);
  return learnt != nullptr ? learnt->item_mean()
                           : std::get<ProportionalUse>(problem.consumption).per_item.mean();
}

/// How many of `items` must use the low amount for them to fit; more than `items` if they cannot.
std::size_t lows_needed(const TwoPointUse& use, double items, double capacity) {
  const double lows = std::ceil((use.high * items - capacity * slack) / (use.high - use.low));
  return static_cast<std::size_t>(std::clamp(lows, 0.0, items + 1));
}

/// The chances of at least 0, 1, …, `items` + 1 lows.
std::vector<double> at_least_lows(const TwoPointUse& use, std::size_t items) {
  std::vector<double> chances;
  use.predict_lows(items, chances);
  chances.push_back(0);
  std::partial_sum(chances.rbegin(), chances.rend(), chances.rbegin());
  return chances;
}

/// The best capacity is an amount that some number of items can use, so all of those are tried.
Decision best_two_point(const HardLimit& problem, const TwoPointUse& use) {
  const auto most = static_cast<std::size_t>(problem.period.best_quantity(0)) + 1;
  std::vector<std::vector<double>> tails;
  for (std::size_t items = 0; items <= most; ++items) tails.push_back(at_least_lows(use, items));
  Decision best;
  double best_profit = 0;
  const auto try_capacity = [&](double capacity) {
    double sales = 0;
    for (std::size_t items = 1; items <= most; ++items) {
      const Decision decision{static_cast<double>(items), capacity};
      const double fits = tails[items][lows_needed(use, decision.quantity, capacity)];
      if (fits == 0) return;
      sales += fits;
      if (problem.profit(decision, sales) <= best_profit * slack) continue;
      best = decision;
      best_profit = problem.profit(decision, sales);
    }
  };
  for (double items = 1; items <= static_cast<double>(most); ++items) {
    for (double lows = items; lows >= 0; --lows) try_capacity(use.total(items, lows));
  }
  return best;
}

/// The best capacity for a demand, and its profit.
Peak best_capacity(const HardLimit& problem, double quantity) {
  const double affordable = problem.period.margin(quantity) / problem.period.capacity_cost;
  const double typical = std::min(affordable, item_mean(problem) * quantity);
  if (!(typical > 0)) return {0, 0};
  const auto profit = [&](double log_capacity) {
    const Decision decision{quantity, std::exp(log_capacity)};
    return problem.profit(decision, problem.expected_sales(decision).value);
  };
  const Peak best =
      maximise(profit, std::log(typical / 100), std::log(std::min(affordable, 100 * typical)), 16);
  return {std::exp(best.at), best.value};
}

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
      throw ParameterError("consumption.per_item", "give a law of positive amounts with a finite mean");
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

// Sales reach q just when q fits, so their mean is the sum, or the integral, of that chance.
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
  std::vector<double> amounts{item_mean(*this)};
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

Decision HardLimit::best_decision() const {
  check();
  if (const auto* use = as<TwoPointUse>()) return best_two_point(*this, *use);
  const auto profit = [&](double quantity) { return best_capacity(*this, quantity).value; };
  double quantity = maximise(profit, 0, period.best_quantity(0), 12).at;
  if (whole_items)
    quantity = std::max(std::floor(quantity), std::ceil(quantity),
                        [&](double a, double b) { return profit(a) < profit(b); });
  const Peak best = best_capacity(*this, quantity);
  return best.value > 0 ? Decision{quantity, best.at} : Decision{};
}

}  // namespace crosspath::capacity
