#include "crosspath/models/capacity/consumption.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::capacity {
namespace {

constexpr double min_amount = 1e-15;
constexpr double max_amount = 1e15;

void check(const NormalUse& use) {
  require_size("consumption.prior_mean", use.prior_mean, min_amount, max_amount);
  require_size("consumption.prior_sd", use.prior_sd, min_amount, max_amount);
  require_size("consumption.item_sd", use.item_sd, min_amount, max_amount);
}

void check(const TwoPointUse& use) {
  require_between("consumption.low", use.low, 0, max_amount);
  require_size("consumption.high", use.high, min_amount, max_amount);
  if (use.high - use.low < 1e-6 * use.high)
    throw ParameterError("consumption.high", fmt::format("it must be above low, which is {}", use.low));
  require_size("consumption.prior[0]", use.alpha, 1e-3, 1e7);
  require_size("consumption.prior[1]", use.beta, 1e-3, 1e7);
}

void check(const GammaUse& use) {
  require_size("consumption.item_shape", use.item_shape, 1e-6, 1e6);
  if (use.shape <= 1) {
    throw ParameterError("consumption.prior[0]",
                         "with a prior shape of 1 or less, an item's expected "
                         "consumption is infinite; give a shape above 1");
  }
  require_size("consumption.prior[0]", use.shape, 1, 1e9);
  require_size("consumption.prior[1]", use.rate, min_amount, max_amount);
}

}  // namespace

NormalUse NormalUse::after(Sample seen) const {
  const double weight = (item_sd / prior_sd) * (item_sd / prior_sd);
  const double total = weight + seen.quantity;
  return {(prior_mean * weight + seen.consumption) / total, item_sd / std::sqrt(total), item_sd};
}

double TwoPointUse::lows(Sample seen) const {
  return std::round((high * seen.quantity - seen.consumption) / (high - low));
}

TwoPointUse TwoPointUse::after(Sample seen) const {
  const double count = lows(seen);
  return {low, high, alpha + count, beta + (seen.quantity - count)};
}

void TwoPointUse::predict_lows(std::size_t items, std::vector<double>& probabilities) const {
  probabilities.resize(items + 1);
  probabilities[0] = 1;
  const auto n = static_cast<double>(items);
  for (std::size_t i = 0; i < items; ++i) {
    const auto k = static_cast<double>(i);
    probabilities[i + 1] = probabilities[i] * ((n - k) * (alpha + k) / ((k + 1) * (beta + (n - k - 1))));
    if (probabilities[i + 1] < 1e200) continue;
    for (std::size_t j = 0; j <= i + 1; ++j) probabilities[j] *= 1e-200;
  }
  const double scale = 1 / std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  for (double& probability : probabilities) probability *= scale;
}

double GammaUse::survival(double quantity, double amount) const {
  if (quantity == 0) return 0;
  // Each form keeps its precision on its own side.
  return amount < rate ? 1 - beta_cdf(item_shape * quantity, shape, amount / (rate + amount))
                       : beta_cdf(shape, item_shape * quantity, rate / (rate + amount));
}

Consumption::Consumption(Law law) : law_(law) {
  std::visit([](const auto& use) { check(use); }, law_);
}

void Consumption::check_observed(Sample seen) const {
  require_size("observed.quantity", seen.quantity, 1e-9, 1e7);
  require_between("observed.consumption", seen.consumption, 0, max_amount);
  const auto* use = as<TwoPointUse>();
  if (use == nullptr) return;
  const double lows = use->lows(seen);
  if (seen.quantity != std::floor(seen.quantity) || lows < 0 || lows > seen.quantity ||
      std::abs(use->total(seen.quantity, lows) - seen.consumption) > 1e-9 * seen.consumption) {
    throw ParameterError("observed", fmt::format("{} items that each use {} or {} cannot use {} in all",
                                                 seen.quantity, use->low, use->high, seen.consumption));
  }
}

Consumption Consumption::after(Sample seen) const {
  Consumption posterior = *this;
  posterior.law_ = std::visit([&](const auto& use) { return Law(use.after(seen)); }, law_);
  return posterior;
}

double Consumption::item_mean() const {
  if (const auto* use = as<NormalUse>()) return use->prior_mean;
  if (const auto* use = as<TwoPointUse>()) return use->total(1, use->alpha / weight());
  const auto& use = std::get<GammaUse>(law_);
  return use.item_shape * use.rate / (use.shape - 1);
}

double Consumption::item_mean_sd() const {
  if (const auto* use = as<NormalUse>()) return use->prior_sd;
  if (const auto* use = as<TwoPointUse>())
    return (use->high - use->low) * std::sqrt(use->alpha * use->beta / (weight() + 1)) / weight();
  return tail_index() > 2 ? item_mean() / std::sqrt(tail_index() - 2) : infinity;
}

double Consumption::weight() const {
  if (const auto* use = as<NormalUse>()) return std::pow(use->item_sd / use->prior_sd, 2);
  if (const auto* use = as<TwoPointUse>()) return use->alpha + use->beta;
  return tail_index() / std::get<GammaUse>(law_).item_shape;
}

double Consumption::tail_index() const {
  const auto* use = as<GammaUse>();
  return use != nullptr ? use->shape : infinity;
}

double Consumption::finite_sample(double quantity) const {
  return std::isinf(quantity) ? std::ceil(std::max(1e9, 1e7 * weight())) : quantity;
}

double Consumption::draw_parameter(Stream& random) const {
  if (const auto* use = as<NormalUse>()) return use->prior_mean + use->prior_sd * random.normal();
  if (const auto* use = as<TwoPointUse>()) return draw_beta(random, use->alpha, use->beta);
  const auto& use = std::get<GammaUse>(law_);
  return draw_gamma(random, use.shape) / use.rate;
}

double Consumption::draw(Stream& random, double parameter, double quantity) const {
  if (quantity == 0) return 0;
  if (const auto* use = as<NormalUse>())
    return quantity * parameter + std::sqrt(quantity) * use->item_sd * random.normal();
  if (const auto* use = as<TwoPointUse>())
    return use->total(quantity, draw_binomial(random, quantity, parameter));
  return draw_gamma(random, std::get<GammaUse>(law_).item_shape * quantity) / parameter;
}

double draw_beta(Stream& random, double a, double b) {
  const double x = draw_gamma(random, a);
  const double y = draw_gamma(random, b);
  if (x + y > 0) return x / (x + y);
  return random.uniform() * (a + b) < a ? 1 : 0;
}

}  // namespace crosspath::capacity
