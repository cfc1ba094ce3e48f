#include "crosspath/validators/capacity/sales.hpp"

#include <array>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/capacity/urn.hpp"

namespace crosspath::capacity::analytic {
namespace {

constexpr double quadrature_tolerance = 1e-10;
/// Quadrature over an item's consumption breaks at its quantiles for the normal scores from -8 to 8, in
/// halves.
constexpr double score_reach = 8;

Approximation piece_of_tail(const Distribution& per_item, double from, double to) {
  poll_interruption();
  const auto integrand = [&](double log_amount) {
    return per_item.survival(std::exp(log_amount)) * std::exp(-log_amount);
  };
  Approximation piece = integrate(integrand, std::log(from), std::log(to), {}, quadrature_tolerance);
  piece.error += epsilon * (4 + std::abs(std::log(from))) * per_item.survival(from) / from;
  return piece;
}

}  // namespace

Sales::Sales(const HardLimitParameters& parameters) : whole_(parameters.whole_items) {
  if (const auto* proportional = std::get_if<ProportionalUse>(&parameters.consumption)) {
    per_item_ = proportional->per_item;
    amounts_ = per_item_->atoms();
    has_jumps_ = !amounts_.empty();
    if (whole_) return;
    for (double score = -score_reach; score <= score_reach; score += 0.5)
      amounts_.push_back(per_item_->upper_quantile(normal_cdf(score)));
    std::erase_if(amounts_, [](double amount) { return amount < 1e-100; });
    std::ranges::sort(amounts_);
    tail_integrals_.resize(amounts_.size());
    for (std::size_t i = amounts_.size(); i-- > 1;) {
      const Approximation piece = piece_of_tail(*per_item_, amounts_[i - 1], amounts_[i]);
      tail_integrals_[i - 1] = {tail_integrals_[i].value + piece.value,
                                tail_integrals_[i].error + piece.error};
    }
    return;
  }
  const auto& prior = std::get<Prior>(parameters.consumption);
  const Sample observed = parameters.observed.value_or(Sample());
  if (!std::holds_alternative<TwoPointPrior>(prior)) {
    gamma_ = Credibility::after(prior, observed);
    return;
  }
  two_point_ = std::get<TwoPointPrior>(prior);
  whole_ = has_jumps_ = true;
  const Urn urn = Urn::after(*two_point_, observed);
  std::vector<double> probabilities{1};
  // An offer that is not the best may ask for up to twice the monopoly quantity before it sells at a loss.
  for (double items = 0; items <= 2 * monopoly_quantity(parameters.period) + 2; ++items) {
    std::vector<double>& sums = at_most_highs_.emplace_back(probabilities);
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
    urn.draw_another(probabilities);
  }
}

double Sales::fits(double quantity, double capacity) const {
  if (per_item_) return 1 - per_item_->survival(capacity / quantity);
  if (gamma_) return 1 - gamma_->gamma_tail(quantity, capacity);
  const double highs =
      std::floor((capacity - two_point_->low * quantity) / (two_point_->high - two_point_->low));
  if (highs < 0 || highs >= std::floor(quantity)) return highs < 0 ? 0 : 1;
  return std::min(1.0,
                  at_most_highs_.at(static_cast<std::size_t>(quantity))[static_cast<std::size_t>(highs)]);
}

Approximation Sales::tail_integral(double amount) const {
  const auto above = static_cast<std::size_t>(std::ranges::lower_bound(amounts_, amount) - amounts_.begin());
  if (above == amounts_.size()) return {};
  const Approximation piece = piece_of_tail(*per_item_, amount, amounts_[above]);
  return {tail_integrals_[above].value + piece.value, tail_integrals_[above].error + piece.error};
}

Approximation Sales::added(double from, double to, double capacity) const {
  poll_interruption();
  // Where consumption is nearly certain, the probability of fitting falls within a narrow range of
  // quantities.
  const double centre = capacity / gamma_->mean;
  const double reach = 8 * centre * std::sqrt(1 / (gamma_->item_shape * centre) + 1 / gamma_->shape());
  const Approximation area =
      integrate([&](double quantity) { return 1 + fits(quantity, capacity); }, std::min(from, to),
                std::max(from, to), std::array{centre - reach, centre + reach}, quadrature_tolerance);
  // The added 1 makes the tolerance a share of the range, since a tiny probability has few good digits.
  return {std::copysign(area.value, to - from) - (to - from), area.error + 16 * epsilon * area.value};
}

Approximation Sales::mean(double demand, double capacity) const {
  if (demand == 0) return {};
  if (whole_) {
    double sum = 0;
    for (double made = 0; made < demand; ++made)
      sum += std::min(1.0, demand - made) * fits(made + 1, capacity);
    return {sum, 16 * epsilon * demand * (demand + 1)};
  }
  if (capacity == 0) return {};
  if (gamma_) return added(0, demand, capacity);
  // The demand that goes unmet, with the consumption of an item as the variable of integration.
  const Approximation unmet = tail_integral(capacity / demand);
  return {demand - capacity * unmet.value, capacity * unmet.error + 16 * epsilon * demand};
}

// As if every shortage lost the same amount.
double Sales::deviation(double demand, double capacity) const {
  const double met = demand > 0 ? fits(demand, capacity) : 1;
  return met < 1 ? std::max(0.0, demand - mean(demand, capacity).value) * std::sqrt(met / (1 - met)) : 0;
}

}  // namespace crosspath::capacity::analytic
