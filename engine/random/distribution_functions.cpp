// A distribution's moments, tails and transforms. No sampler uses them.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/prepared_distribution.hpp"

namespace crosspath {
namespace {

using Prepared = Distribution::Prepared;

/// Above this mean, a Poisson distribution has too many atoms to list, and is treated as continuous.
constexpr double max_listed_poisson_mean = 1e9;

double square(double x) {
  return x * x;
}

template <class Measure>
double weighted(const law::Mixture& mixture, const Measure& measure) {
  double sum = 0;
  for (std::size_t i = 0; i < mixture.weights.size(); ++i)
    sum += mixture.weights[i] * measure(mixture.components[i]);
  return sum;
}

template <class Function>
double average(const law::Empirical& sample, const Function& f) {
  poll_interruption();
  double sum = 0;
  for (const double value : sample.values) sum += f(value);
  return sum / static_cast<double>(sample.values.size());
}

std::size_t count_at_most(const law::Empirical& sample, double x) {
  return static_cast<std::size_t>(std::ranges::upper_bound(sample.values, x) - sample.values.begin());
}

double poisson_survival(double mean, double x) {
  return x < 0 ? 1 : gamma_p(std::floor(x) + 1, mean);
}

double weibull_moment(const law::Weibull& x, double order) {
  return std::tgamma(1 + order / x.shape);
}

/// E[max(X - x, 0)] for finite x >= 0, for the families whose mean is always finite.
double stop_loss(const Prepared& prepared, double x) {
  return std::visit(
      Overloaded{
          [&](const law::Exponential& d) { return d.mean * std::exp(-x / d.mean); },
          [&](const law::Gamma& d) {
            return d.shape * d.scale * gamma_q(d.shape + 1, x / d.scale) - x * gamma_q(d.shape, x / d.scale);
          },
          [&](const law::Lognormal& d) {
            const double z = (d.meanlog - std::log(x)) / d.sdlog;
            return std::exp(d.meanlog + square(d.sdlog) / 2) * normal_cdf(z + d.sdlog) - x * normal_cdf(z);
          },
          [&](const law::Weibull& d) {
            const double power = std::pow(x / d.scale, d.shape);
            const double mean = d.scale * weibull_moment(d, 1);
            return power < 1e-17 ? mean - x : mean * gamma_q(1 / d.shape, power);
          },
          [&](const law::Uniform& d) {
            return x < d.min ? (d.min + d.max) / 2 - x
                             : square(std::max(d.max - x, 0.0)) / (2 * (d.max - d.min));
          },
          [&](const law::Normal& d) {
            const double z = (d.mean - x) / d.sd;
            return d.sd * (normal_density(z) + z * normal_cdf(z));
          },
          [&](const law::Constant& d) { return std::max(d.value - x, 0.0); },
          [&](const law::Poisson& d) {
            return d.mean * poisson_survival(d.mean, x - 1) - x * poisson_survival(d.mean, x);
          },
          [&](const law::PhaseType&) { return prepared.phases->stop_loss(x); },
          [&](const law::Empirical& d) {
            const std::size_t below = count_at_most(d, x);
            return (prepared.upper_sums[below] - x * static_cast<double>(d.values.size() - below)) /
                   static_cast<double>(d.values.size());
          },
          [](const auto&) { return infinity; },
      },
      prepared.family);
}

/// r times the integral of exp(r x) P(X > x) over [0, cap].
double mgf_by_quadrature(const Distribution& d, double r, double cap) {
  std::vector<double> breaks{d.support().low, 1 / std::abs(r), 10 / std::abs(r), 50 / std::abs(r)};
  for (const double tail : {0.999999, 0.99, 0.5, 1e-2, 1e-4, 1e-8, 1e-16, 1e-50})
    breaks.push_back(d.upper_quantile(tail));
  const double end = std::min({cap, d.upper_quantile(1e-300), r < 0 ? -750 / r : infinity});
  const auto integrand = [&](double x) { return std::exp(r * x + std::log(d.survival(x))); };
  const double value = r * integrate(integrand, 0, end, breaks).value;
  const bool cut_short =
      end < std::min(cap, d.support().high) && r > 0 && r * integrand(end * 0.999) > 1e-12 * value;
  return std::isfinite(value) && !cut_short ? value : infinity;
}

}  // namespace

double Distribution::mean() const {
  return std::visit(
      Overloaded{
          [](const law::Uniform& d) { return (d.min + d.max) / 2; },
          [](const law::Normal& d) { return d.mean; },
          [](const law::Constant& d) { return d.value; },
          [](const law::Mixture& d) { return weighted(d, [](const auto& part) { return part.mean(); }); },
          [&](const law::Empirical& d) {
            return prepared_->upper_sums[0] / static_cast<double>(d.values.size());
          },
          [&](const auto&) { return layer_mean(0, infinity); },
      },
      family());
}

double Distribution::variance() const {
  if (tail_index() <= 2) return infinity;
  const double centre = mean();
  return std::visit(
      Overloaded{
          [](const law::Exponential& d) { return square(d.mean); },
          [](const law::Gamma& d) { return d.shape * square(d.scale); },
          [&](const law::Lognormal& d) { return square(centre) * std::expm1(square(d.sdlog)); },
          [&](const law::Weibull& d) { return square(d.scale) * weibull_moment(d, 2) - square(centre); },
          [&](const law::Pareto& d) { return square(centre) * d.shape / (d.shape - 2); },
          [](const law::Uniform& d) { return square(d.max - d.min) / 12; },
          [](const law::Normal& d) { return square(d.sd); },
          [](const law::Constant&) { return 0.0; },
          [](const law::Poisson& d) { return d.mean; },
          [&](const law::Mixture& d) {
            return weighted(d,
                            [&](const auto& part) { return part.variance() + square(part.mean() - centre); });
          },
          [&](const law::PhaseType&) { return prepared_->phases->second_moment() - square(centre); },
          [&](const law::Empirical& d) { return average(d, [&](double x) { return square(x - centre); }); },
      },
      family());
}

double Distribution::tail_index() const {
  if (const auto* pareto = as<law::Pareto>()) return pareto->shape;
  double index = infinity;
  if (const auto* mixture = as<law::Mixture>()) {
    for (const auto& part : mixture->components) index = std::min(index, part.tail_index());
  }
  return index;
}

Interval Distribution::support() const {
  return std::visit(Overloaded{
                        [](const law::Uniform& d) { return Interval{d.min, d.max}; },
                        [](const law::Normal&) { return Interval{-infinity, infinity}; },
                        [](const law::Constant& d) { return Interval{d.value, d.value}; },
                        [](const law::Poisson& d) { return Interval{0, d.mean > 0 ? infinity : 0}; },
                        [](const law::Empirical& d) { return Interval{d.values.front(), d.values.back()}; },
                        [](const law::Mixture& d) {
                          Interval all{infinity, -infinity};
                          for (const auto& part : d.components) {
                            const Interval own = part.support();
                            all = {std::min(all.low, own.low), std::max(all.high, own.high)};
                          }
                          return all;
                        },
                        [](const auto&) { return Interval{0, infinity}; },
                    },
                    family());
}

std::vector<double> Distribution::atoms() const {
  std::vector<double> values;
  if (const auto* constant = as<law::Constant>()) values = {constant->value};
  if (const auto* sample = as<law::Empirical>()) values = sample->values;
  if (as<law::PhaseType>() != nullptr && survival(0) < 1 - 1e-12) values = {0};
  if (const auto* poisson = as<law::Poisson>();
      poisson != nullptr && poisson->mean < max_listed_poisson_mean) {
    const double first = std::max(0.0, std::floor(poisson->mean - 10 * std::sqrt(poisson->mean)));
    values.resize(static_cast<std::size_t>(upper_quantile(1e-20) - first) + 1);
    std::iota(values.begin(), values.end(), first);
  }
  if (const auto* mixture = as<law::Mixture>()) {
    for (const auto& part : mixture->components) std::ranges::copy(part.atoms(), std::back_inserter(values));
    std::ranges::sort(values);
  }
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

double Distribution::survival(double x) const {
  if (std::isinf(x)) return x < 0 ? 1 : 0;
  const double positive = std::max(x, 0.0);
  return std::visit(
      Overloaded{
          [&](const law::Exponential& d) { return std::exp(-positive / d.mean); },
          [&](const law::Gamma& d) { return gamma_q(d.shape, x / d.scale); },
          [&](const law::Lognormal& d) { return normal_cdf((d.meanlog - std::log(positive)) / d.sdlog); },
          [&](const law::Weibull& d) { return std::exp(-std::pow(positive / d.scale, d.shape)); },
          [&](const law::Pareto& d) { return std::exp(-d.shape * std::log1p(positive / d.scale)); },
          [&](const law::Uniform& d) { return std::clamp((d.max - x) / (d.max - d.min), 0.0, 1.0); },
          [&](const law::Normal& d) { return normal_cdf((d.mean - x) / d.sd); },
          [&](const law::Constant& d) { return d.value > x ? 1.0 : 0.0; },
          [&](const law::Poisson& d) { return x > 1e17 ? 0 : poisson_survival(d.mean, x); },
          [&](const law::Mixture& d) {
            return weighted(d, [&](const auto& part) { return part.survival(x); });
          },
          [&](const law::PhaseType&) { return prepared_->phases->survival(x); },
          [&](const law::Empirical& d) {
            return static_cast<double>(d.values.size() - count_at_most(d, x)) /
                   static_cast<double>(d.values.size());
          },
      },
      family());
}

double Distribution::upper_quantile(double tail) const {
  const Interval range = support();
  return first_true([&](double x) { return survival(x) <= tail; }, range.low, range.high);
}

double Distribution::layer_mean(double from, double to) const {
  if (!(to > from)) return 0;
  if (const auto* mixture = as<law::Mixture>()) {
    return weighted(*mixture, [&](const auto& part) { return part.layer_mean(from, to); });
  }
  if (const auto* d = as<law::Pareto>()) {
    const double length = std::log1p((to - from) / (d->scale + from));
    const double factor = d->shape == 1 ? length : std::expm1((1 - d->shape) * length) / (1 - d->shape);
    return (d->scale + from) * survival(from) * factor;
  }
  return std::max(0.0, stop_loss(*prepared_, from) - (std::isinf(to) ? 0 : stop_loss(*prepared_, to)));
}

double Distribution::capped_mgf_minus_one(double r, double cap) const {
  if (r == 0) return 0;
  const auto at = [&](double x) { return std::expm1(r * std::clamp(x, 0.0, cap)); };
  const bool uncapped = std::isinf(cap);
  const auto numerically = [&] { return mgf_by_quadrature(*this, r, cap); };
  const auto gamma = [&](double shape, double scale) {
    if (!uncapped) return numerically();
    return r * scale < 1 ? std::expm1(-shape * std::log1p(-r * scale)) : infinity;
  };
  const auto heavy_tailed = [&] { return uncapped && r > 0 ? infinity : numerically(); };
  return std::visit(
      Overloaded{
          [&](const law::Exponential& d) { return gamma(1, d.mean); },
          [&](const law::Gamma& d) { return gamma(d.shape, d.scale); },
          [&](const law::Lognormal&) { return heavy_tailed(); },
          [&](const law::Pareto&) { return heavy_tailed(); },
          [&](const law::Weibull& d) {
            return d.shape < 1 ? heavy_tailed() : d.shape == 1 ? gamma(1, d.scale) : numerically();
          },
          [&](const law::Constant& d) { return at(d.value); },
          [&](const law::Empirical& d) { return average(d, at); },
          [&](const law::Poisson& d) {
            if (uncapped) return std::expm1(d.mean * std::expm1(r));
            if (d.mean >= max_listed_poisson_mean) return numerically();
            double sum = 0;
            for (const double count : atoms()) sum += poisson_probability(count, d.mean) * at(count);
            return sum;
          },
          [&](const law::PhaseType&) {
            return uncapped ? prepared_->phases->mgf_minus_one(r) : numerically();
          },
          [&](const law::Mixture& d) {
            return weighted(d, [&](const auto& part) { return part.capped_mgf_minus_one(r, cap); });
          },
          [&](const auto&) { return numerically(); },
      },
      family());
}

}  // namespace crosspath
