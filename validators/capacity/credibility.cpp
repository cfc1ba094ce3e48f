#include "crosspath/validators/capacity/credibility.hpp"

#include <utility>

namespace crosspath::capacity::analytic {
namespace {

/// A capacity below e to this power, as a share of the mean consumption, is taken to be none.
constexpr double least_log_capacity = -200;

/// E[max(Z - score, 0)] for a standard normal Z.
double normal_loss(double score) {
  return normal_density(score) - score * normal_cdf(-score);
}

double mean_squared_shortage(const Credibility& belief, double quantity, const Cover& cover) {
  const double mean = quantity * belief.mean;
  if (belief.is_normal()) {
    const double sd = belief.normal_sd(quantity);
    const double score = (cover.capacity - mean) / sd;
    return sd * sd * (normal_cdf(-score) - score * normal_loss(score));
  }
  if (belief.shape() <= 2) return infinity;
  const double mean_square =
      mean * mean * (1 + 1 / (belief.item_shape * quantity)) * (belief.shape() - 1) / (belief.shape() - 2);
  return mean_square * belief.gamma_tail(quantity, cover.capacity, 2) -
         cover.capacity * (2 * cover.shortage + cover.capacity * belief.gamma_tail(quantity, cover.capacity));
}

}  // namespace

Credibility Credibility::after(const Prior& prior, Sample observed) {
  Credibility belief;
  if (const auto* normal = std::get_if<NormalPrior>(&prior)) {
    belief = {.mean = normal->mean,
              .weight = std::pow(normal->sd / normal->item_sd, -2),
              .item_sd = normal->item_sd};
  } else {
    const auto& gamma = std::get<GammaPrior>(prior);
    const double weight = (gamma.shape - 1) / gamma.item_shape;
    belief = {.mean = gamma.rate / weight, .weight = weight, .item_shape = gamma.item_shape};
  }
  const double weight = belief.weight + observed.quantity;
  belief.mean = belief.mean * (belief.weight / weight) + observed.consumption / weight;
  belief.weight = weight;
  return belief;
}

// Consumption over mean × weight has a beta prime distribution. Each form keeps its precision on its own
// side.
double Credibility::gamma_tail(double quantity, double amount, double power) const {
  const double first = item_shape * quantity + power;
  const double second = shape() - power;
  const double odds = amount / (mean * weight);
  return odds > 1 ? beta_cdf(second, first, 1 / (1 + odds)) : 1 - beta_cdf(first, second, odds / (1 + odds));
}

NormalNewsvendor::NormalNewsvendor(double penalty)
    : score_(-normal_quantile(1 / penalty)), shortage_(normal_loss(score_)) {}

Cover NormalNewsvendor::operator()(double mean, double sd) const {
  const double quantile = mean + score_ * sd;
  return quantile >= 0 ? Cover{quantile, sd * shortage_} : Cover{0, sd * normal_loss(-mean / sd)};
}

Cover gamma_newsvendor(const Credibility& belief, double quantity, double penalty) {
  const double mean = quantity * belief.mean;
  if (quantity == 0) return {};
  const auto too_low = [&](double log_share) {
    return penalty * belief.gamma_tail(quantity, mean * std::exp(log_share)) - 1;
  };
  const bool above_mean = too_low(0) > 0;
  const double spread = std::sqrt(1 / (1 + belief.item_shape * quantity) + 1 / belief.shape());
  double near = 0;
  double far = above_mean ? spread : -spread;
  while ((too_low(far) > 0) == above_mean) {
    if (std::abs(far) > -least_log_capacity) return {0, mean};
    near = std::exchange(far, 2 * far);
  }
  const double capacity = mean * std::exp(find_root(too_low, std::min(near, far), std::max(near, far)));
  return {capacity, mean * belief.gamma_tail(quantity, capacity, 1) - capacity / penalty};
}

Outcome outcome_of(const Credibility& belief, const Market& market, double quantity) {
  if (quantity == 0) return {};
  const double penalty = market.shortage_penalty;
  const Cover cover = belief.is_normal()
                          ? NormalNewsvendor(penalty)(quantity * belief.mean, belief.normal_sd(quantity))
                          : gamma_newsvendor(belief, quantity, penalty);
  const double cost = market.capacity_cost * cover.units(penalty);
  const double variance = mean_squared_shortage(belief, quantity, cover) - cover.shortage * cover.shortage;
  // The incomplete beta function loses digits as its shapes grow, and the penalty multiplies that loss.
  const double cost_roundings =
      belief.is_normal() ? 16 : 16 * penalty * std::sqrt(belief.shape() + belief.item_shape * quantity);
  const double turnover = (market.price_intercept + market.unit_cost) * quantity;
  return {
      .quantity = quantity,
      .capacity = cover.capacity,
      .profit = {contribution(market, quantity) - cost, epsilon * (16 * turnover + cost_roundings * cost)},
      .deviation = penalty * market.capacity_cost * std::sqrt(std::max(0.0, variance))};
}

}  // namespace crosspath::capacity::analytic
