#include "crosspath/models/capacity/forecast.hpp"

#include <cmath>

namespace crosspath::capacity {
namespace {

constexpr double normal_reach = 6.5;
constexpr double negligible = 1e-10;

double softplus(double x) {
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
}

/// The amount that `quantity` exceeds with chance `tail`. It can be far below the mean, or underflow.
double upper_quantile(const GammaUse& use, double quantity, double mean, double tail) {
  const auto excess = [&](double log_amount) { return use.survival(quantity, std::exp(log_amount)) - tail; };
  double high = std::log(mean / tail);  // Markov's inequality.
  double low = std::log(mean);
  for (double step = 0.25; excess(low) < 0; step *= 2) {
    if (step > 100) return 0;
    high = low;
    low -= step;
  }
  return std::exp(find_root(excess, low, high));
}

/// Consumption over the prior's rate is beta prime. Its logarithm y has a smooth, log-concave density with
/// exponential tails, which suits the trapezoid rule in asinh y.
void add_gamma_steps(const GammaUse& use, double quantity, std::size_t count, std::vector<Step>& steps) {
  const double added = use.item_shape * quantity;
  const double centre = std::log((added + 1) / use.shape);
  const double scale = std::sqrt(1 / (added + 1) + 1 / use.shape);
  const double first = -std::asinh(8 + 30 / (added * scale));
  const double last = std::asinh(8 + 30 / (use.shape * scale));
  const double drift = std::log1p(added / (use.shape - 1));
  const auto log_density = [&](double y) { return -added * softplus(-y) - use.shape * softplus(y); };
  const double peak = log_density(std::log(added / use.shape));
  for (std::size_t i = 0; i < count; ++i) {
    const double stretch =
        std::sinh(std::lerp(first, last, static_cast<double>(i) / static_cast<double>(count - 1)));
    const double y = centre + scale * stretch;
    steps.push_back(
        {softplus(y) - drift, std::exp(log_density(y) - peak) * std::sqrt(1 + stretch * stretch)});
  }
}

}  // namespace

Forecast::Forecast(const Consumption& belief, double quantity, double penalty)
    : quantity_(quantity), penalty_(penalty) {
  if (quantity == 0) return;
  if (const auto* normal = belief.as<NormalUse>()) {
    sd_ = std::hypot(std::sqrt(quantity) * normal->item_sd, quantity * normal->prior_sd);
    const double score = -normal_quantile(1 / penalty);
    fixed_ = {score * sd_, penalty * normal_density(score) * sd_};
    return;
  }
  // At the best capacity the cost is penalty × E[M; M > capacity], and weighting by M shifts both shapes
  // by 1.
  const GammaUse& use = *belief.as<GammaUse>();
  const double mean = quantity * belief.item_mean();
  const double capacity = upper_quantile(use, quantity, mean, 1 / penalty);
  const GammaUse weighted{1, use.shape - 1, use.rate};
  per_mean_ = {capacity / mean, penalty * weighted.survival(use.item_shape * quantity + 1, capacity)};
}

Provision Forecast::at(double item_mean) const {
  const double mean = quantity_ * item_mean;
  const double capacity = per_mean_.capacity * mean + fixed_.capacity;
  if (capacity >= 0) return {capacity, per_mean_.units * mean + fixed_.units};
  // A normal law's quantile can be negative, and capacity cannot.
  return {0, penalty_ * (mean * normal_cdf(mean / sd_) + sd_ * normal_density(mean / sd_))};
}

double state_of(const Consumption& belief) {
  return belief.as<NormalUse>() != nullptr ? belief.item_mean() : std::log(belief.item_mean());
}

double item_mean_at(const Consumption& belief, double state) {
  return belief.as<NormalUse>() != nullptr ? state : std::exp(state);
}

Interval state_range(const Consumption& prior) {
  const double state = state_of(prior);
  if (const auto* normal = prior.as<NormalUse>())
    return {state - normal_reach * normal->prior_sd, state + normal_reach * normal->prior_sd};
  // With the parameter known, an item's mean is the prior's times (shape - 1) / Gamma(shape).
  const double shape = prior.as<GammaUse>()->shape;
  const double most = shape + 10 * std::sqrt(shape) + 30;
  const double low = first_true([&](double x) { return gamma_p(shape, x) >= negligible; }, 0, shape);
  const double high = first_true([&](double x) { return gamma_q(shape, x) <= negligible; }, shape, most);
  return {state + std::log((shape - 1) / high), state + std::max(0.0, std::log((shape - 1) / low))};
}

std::vector<Step> state_steps(const Consumption& belief, double quantity, std::size_t count) {
  if (quantity == 0) return {{0, 1}};
  std::vector<Step> steps;
  steps.reserve(count);
  if (const auto* normal = belief.as<NormalUse>()) {
    const double sd = normal->prior_sd * std::sqrt(quantity / (quantity + belief.weight()));
    for (std::size_t i = 0; i < count; ++i) {
      const double score = 7 * (2 * static_cast<double>(i) / static_cast<double>(count - 1) - 1);
      steps.push_back({sd * score, std::exp(-score * score / 2)});
    }
  } else {
    add_gamma_steps(*belief.as<GammaUse>(), quantity, count, steps);
  }
  double total = 0;
  for (const Step& step : steps) total += step.chance;
  for (Step& step : steps) step.chance /= total;
  return steps;
}

}  // namespace crosspath::capacity
