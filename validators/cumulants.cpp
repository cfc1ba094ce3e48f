#include "crosspath/validators/cumulants.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace crosspath {
namespace {

double raw_moment(const Distribution& distribution, int order) {
  if (distribution.tail_index() <= order) return infinity;
  if (const auto* x = distribution.as<law::Lognormal>())
    return std::exp(order * (x->meanlog + order * x->sdlog * x->sdlog / 2));
  if (const auto* x = distribution.as<law::Weibull>())
    return std::exp(order * std::log(x->scale) + log_gamma(1 + order / x->shape));
  double sum = 0;
  if (const auto* x = distribution.as<law::Mixture>()) {
    for (std::size_t i = 0; i < x->weights.size(); ++i)
      sum += x->weights[i] * raw_moment(x->components[i], order);
    return sum;
  }
  if (const auto* x = distribution.as<law::Empirical>()) {
    for (const double value : x->values) sum += std::pow(value, order);
    return sum / static_cast<double>(x->values.size());
  }
  if (const auto* x = distribution.as<law::Uniform>()) {
    for (int k = 0; k <= order; ++k) sum += std::pow(x->min, k) * std::pow(x->max, order - k);
    return sum / (order + 1);
  }
  const double mean = distribution.mean();
  const double variance = distribution.variance();
  if (distribution.as<law::Normal>() != nullptr) {
    return order == 3 ? mean * (mean * mean + 3 * variance)
                      : mean * mean * (mean * mean + 6 * variance) + 3 * variance * variance;
  }
  const auto* pareto = distribution.as<law::Pareto>();
  double product = mean;
  for (int k = 1; k < order && mean != 0; ++k)
    product *=
        pareto != nullptr ? pareto->scale * (k + 1) / (pareto->shape - k - 1) : mean + k * variance / mean;
  return product;
}

}  // namespace

RawMoments raw_moments(const Distribution& distribution) {
  const double mean = distribution.mean();
  return {mean, distribution.variance() + mean * mean, raw_moment(distribution, 3),
          raw_moment(distribution, 4)};
}

Cumulants Cumulants::binomial(double trials, double probability, const RawMoments& term) {
  if (trials * probability == 0) return {};
  const double m1 = probability * term[0];
  const double m2 = probability * term[1];
  const double m3 = probability * term[2];
  const double m4 = probability * term[3];
  return {.mean = trials * m1,
          .variance = trials * std::max(0.0, m2 - m1 * m1),
          .third = trials * (m3 - m1 * (3 * m2 - 2 * m1 * m1)),
          .fourth = trials * (m4 - 4 * m3 * m1 - 3 * m2 * m2 + m1 * m1 * (12 * m2 - 6 * m1 * m1))};
}

Cumulants Cumulants::poisson(double expected, const RawMoments& term) {
  if (expected == 0) return {};
  return {expected * term[0], expected * term[1], expected * term[2], expected * term[3]};
}

Cumulants Cumulants::mixture(std::span<const double> weights, std::span<const Cumulants> components) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  Cumulants mixed;
  for (std::size_t i = 0; i < weights.size(); ++i) mixed.mean += weights[i] / total * components[i].mean;
  double fourth_moment = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double weight = weights[i] / total;
    const Cumulants& x = components[i];
    const double d = x.mean - mixed.mean;
    mixed.variance += weight * (x.variance + d * d);
    mixed.third += weight * (x.third + d * (3 * x.variance + d * d));
    fourth_moment +=
        weight * (x.fourth + 3 * x.variance * x.variance + d * (4 * x.third + d * (6 * x.variance + d * d)));
  }
  mixed.fourth = fourth_moment - 3 * mixed.variance * mixed.variance;
  return mixed;
}

Cumulants& Cumulants::operator+=(const Cumulants& other) {
  return *this = {mean + other.mean, variance + other.variance, third + other.third, fourth + other.fourth};
}

double Cumulants::deviation_of_square() const {
  const double spread = fourth + 2 * variance * variance;
  return std::isfinite(spread) ? std::sqrt(std::max(0.0, spread)) : infinity;
}

}  // namespace crosspath
