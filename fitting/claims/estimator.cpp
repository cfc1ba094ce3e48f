#include "crosspath/fitting/claims/estimator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"

namespace crosspath::surplus {
namespace {

using Point = std::span<const double>;
using Pair = std::array<double, 2>;

/// Below this, the probability of reaching the threshold is near underflow, and its rounding error would pass
/// for a gain in likelihood.
constexpr double least_log_reported_share = -600;

/// The search runs on logarithms, in combinations that the data fix nearly independently.
struct Family {
  std::vector<const char*> keys;
  std::vector<FreeParameter> (*search)(const ClaimSample&);
  /// From the search's coordinates to the values of the keys.
  Pair (*natural)(Point);
  law::Family (*distribution)(Pair);
  double (*mean_log_density)(const ClaimSample&, Pair);
};

template <class Term>
double mean_of(const std::vector<double>& values, const Term& term) {
  double sum = 0;
  for (const double value : values) sum += term(value);
  return sum / static_cast<double>(values.size());
}

FreeParameter log_of(double start, double low, double high) {
  return {.start = std::log(start), .scale = 0.3, .low = std::log(low), .high = std::log(high)};
}

FreeParameter log_size(double start) {
  return log_of(start, start * 1e-30, start * 1e15);
}

template <class Law>
law::Family two_parameter(Pair x) {
  return Law{x[0], x[1]};
}

Family exponential() {
  return {{"mean"},
          [](const ClaimSample& s) { return std::vector{log_size(s.mean - s.threshold)}; },
          [](Point x) { return Pair{std::exp(x[0]), 0}; },
          [](Pair x) -> law::Family { return law::Exponential{x[0]}; },
          [](const ClaimSample& s, Pair x) { return -std::log(x[0]) - s.mean / x[0]; }};
}

Family gamma() {
  return {{"shape", "scale"},
          [](const ClaimSample& s) {
            return std::vector{log_of(0.5 / std::max(std::log(s.mean) - s.mean_log, 1e-8), 1e-3, 1e8),
                               log_size(s.mean)};
          },
          [](Point x) { return Pair{std::exp(x[0]), std::exp(x[1] - x[0])}; },
          two_parameter<law::Gamma>,
          [](const ClaimSample& s, Pair x) {
            return (x[0] - 1) * s.mean_log - s.mean / x[1] - x[0] * std::log(x[1]) - log_gamma(x[0]);
          }};
}

Family lognormal() {
  return {{"meanlog", "sdlog"},
          [](const ClaimSample& s) {
            return std::vector<FreeParameter>{{s.mean_log, s.sd_log / 2, -200, 200},
                                              log_of(s.sd_log, 1e-12, 14.9)};
          },
          [](Point x) { return Pair{x[0], std::exp(x[1])}; },
          two_parameter<law::Lognormal>,
          [](const ClaimSample& s, Pair x) {
            const double squares = std::pow(s.sd_log, 2) + std::pow(s.mean_log - x[0], 2);
            return -s.mean_log - std::log(x[1] * std::sqrt(2 * std::numbers::pi)) -
                   squares / (2 * x[1] * x[1]);
          }};
}

Family weibull() {
  return {{"shape", "scale"},
          [](const ClaimSample& s) {
            FreeParameter scale = log_size(std::exp(s.mean_log + 0.45 * s.sd_log));
            scale.scale = 0.3 * s.sd_log;
            return std::vector{log_of(1.28 / s.sd_log, 0.021, 1e9), scale};
          },
          [](Point x) { return Pair{std::exp(x[0]), std::exp(x[1])}; },
          two_parameter<law::Weibull>,
          [](const ClaimSample& s, Pair x) {
            const double log_scale = std::log(x[1]);
            return std::log(x[0]) + x[0] * (s.mean_log - log_scale) - s.mean_log -
                   mean_of(s.logs, [&](double log) { return std::exp(x[0] * (log - log_scale)); });
          }};
}

Family pareto() {
  return {
      {"shape", "scale"},
      [](const ClaimSample& s) { return std::vector{log_of(3, 0.101, 1e4), log_size(std::exp(s.mean_log))}; },
      [](Point x) { return Pair{std::exp(x[0]), std::exp(x[0] + x[1])}; },
      two_parameter<law::Pareto>,
      [](const ClaimSample& s, Pair x) {
        return std::log(x[0] / x[1]) -
               (x[0] + 1) * mean_of(s.sizes, [&](double size) { return std::log1p(size / x[1]); });
      }};
}

constexpr std::array<std::string_view, 5> family_names{"exponential", "gamma", "lognormal", "weibull",
                                                       "pareto"};
constexpr std::array families{exponential, gamma, lognormal, weibull, pareto};

}  // namespace

ClaimSample::ClaimSample(std::vector<double> claims, double reporting_threshold)
    : sizes(std::move(claims)), threshold(require_non_negative("threshold", reporting_threshold)) {
  for (const double size : sizes) require_between("claims", size, std::max(threshold, 1e-50), 1e50);
  std::ranges::sort(sizes);
  if (sizes.size() < 3 || sizes.back() < sizes.front() * (1 + 1e-9))
    throw ParameterError("", "a law cannot be fitted to so little; give at least 3 claims, not all equal");
  logs.resize(sizes.size());
  std::ranges::transform(sizes, logs.begin(), [](double size) { return std::log(size); });
  mean = mean_of(sizes, std::identity());
  mean_log = mean_of(logs, std::identity());
  sd_log = std::sqrt(mean_of(logs, [&](double log) { return std::pow(log - mean_log, 2); }));
}

std::span<const std::string_view> size_families() {
  return family_names;
}

SizeFit fit_claim_size(const ClaimSample& sample, std::size_t family) {
  const Family chosen = families.at(family)();
  const auto distribution_at = [&](Point x) { return Distribution(chosen.distribution(chosen.natural(x))); };
  const auto log_share = [&](Point x) {
    return sample.threshold > 0 ? std::log(distribution_at(x).survival(sample.threshold)) : 0;
  };
  const auto log_likelihood = [&](Point x) {
    const double share = log_share(x);
    if (share < least_log_reported_share) return -infinity;
    return static_cast<double>(sample.sizes.size()) *
           (chosen.mean_log_density(sample, chosen.natural(x)) - share);
  };
  const LikelihoodMaximum best = maximise_likelihood(log_likelihood, chosen.search(sample));
  if (!std::isfinite(best.log_likelihood))
    throw ParameterError("", "no member of this family can give these claims");

  SizeFit fit{.family = family_names[family],
              .law = distribution_at(best.estimates),
              .parameters = {},
              .log_likelihood = best.log_likelihood,
              .reported_share = std::exp(log_share(best.estimates)),
              .log_share_error = sample.threshold > 0 ? best.std_error_of(log_share) : 0.0};
  for (std::size_t i = 0; i < chosen.keys.size(); ++i) {
    const auto value = [&](Point x) { return chosen.natural(x)[i]; };
    fit.parameters.push_back({chosen.keys[i], value(best.estimates), best.std_error_of(value)});
  }
  std::vector<double> levels(sample.sizes.size());
  std::ranges::transform(sample.sizes, levels.begin(),
                         [&](double size) { return 1 - fit.law.survival(size) / fit.reported_share; });
  fit.uniformity = measure_uniformity(levels);
  return fit;
}

}  // namespace crosspath::surplus
