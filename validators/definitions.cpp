#include "crosspath/validators/definitions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

/// A wrong formula is off by far more than this share of the value, and rounding or tabulation by far less.
constexpr double definition_tolerance = 1e-6;
constexpr double quadrature_tolerance = 1e-8;
/// Quadrature covers a distribution but for this much of each tail.
constexpr double uncovered_tail = 1e-12;
/// A rate with more jumps and corners than this is checked on its first and last stretch only.
constexpr std::size_t max_checked_breaks = 200;
/// A table of a rate's integral is good to this share of the whole, however little of it a stretch holds.
constexpr double table_rounding = 1e-10;
/// A stretch that holds a pole is cut into this many parts, and those without one are checked.
constexpr int parts_around_pole = 8;

/// E X = a + the integral of P(X > x) from a on, for any a below all values.
Approximation mean_from_survival(const Distribution& distribution) {
  const double low = distribution.upper_quantile(1 - uncovered_tail);
  const double high = std::max(distribution.upper_quantile(uncovered_tail), low);
  std::vector<double> breaks;
  for (const double tail : {1 - 1e-8, 1 - 1e-4, 0.99, 0.9, 0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10})
    breaks.push_back(std::clamp(distribution.upper_quantile(tail), low, high));
  std::ranges::sort(breaks);
  const Approximation body =
      integrate([&](double x) { return distribution.survival(x); }, low, high, breaks, quadrature_tolerance);
  // Only a very heavy tail has weight beyond `high`, where the engine's own layer mean has to stand in.
  const double beyond = high >= 0 ? distribution.layer_mean(high, infinity) : 0;
  return {low + body.value + beyond, body.error + 1e3 * uncovered_tail * (std::abs(low) + body.value)};
}

Approximation mean_of_counts(const Distribution& distribution) {
  const std::vector<double> counts = distribution.atoms();
  double mean = counts.front();
  for (const double count : counts) mean += distribution.survival(count);
  return {mean, uncovered_tail * (1 + mean)};
}

std::optional<Result> failure_unless_close(const char* name, const std::string& input, double used,
                                           Approximation defined) {
  const double allowed = 10 * defined.error + definition_tolerance * std::abs(defined.value);
  if (!(std::abs(used - defined.value) > allowed)) return {};
  return Result{.key = {name, {{"input", input}}},
                .exact = defined.value,
                .exact_error = defined.error,
                .formula = "quadrature",
                .test = "exact",
                .p_value = 0,
                .resolution = allowed,
                .verdict = Verdict::fail,
                .note = "the engine uses " + format_number(used) + ", which is a fault in crosspath"};
}

/// `total` is the rate's integral over all the time that the model covers.
std::optional<Result> check_bounded_integral(const Rate& rate, double from, double to, double total,
                                             const std::string& input) {
  const Approximation defined = integrate([&](double time) { return rate(time); }, from, to,
                                          rate.breaks(from, to), quadrature_tolerance);
  // A difference of two running integrals carries the rounding of the larger.
  const double noise = 1e-12 * rate.range(from, to).high * std::abs(to) + table_rounding * total;
  return failure_unless_close("input_integral", input, rate.integral(from, to),
                              {defined.value, defined.error + (std::isfinite(noise) ? noise : 0)});
}

// At a strong pole, quadrature misses more of the mass than its own error admits.
std::optional<Result> check_integral(const Rate& rate, double from, double to, double total,
                                     const std::string& input) {
  if (std::isfinite(rate.range(from, to).high)) return check_bounded_integral(rate, from, to, total, input);
  for (int part = 0; part < parts_around_pole; ++part) {
    const double begin = std::lerp(from, to, static_cast<double>(part) / parts_around_pole);
    const double end = std::lerp(from, to, static_cast<double>(part + 1) / parts_around_pole);
    if (!std::isfinite(rate.range(begin, end).high)) continue;
    if (auto failure = check_bounded_integral(rate, begin, end, total, input)) return failure;
  }
  return {};
}

}  // namespace

Approximation mean_by_definition(const Distribution& distribution) {
  if (distribution.tail_index() <= 1) return {infinity, infinity};
  if (const auto* constant = distribution.as<law::Constant>()) return {constant->value, 0};
  if (distribution.as<law::Poisson>() != nullptr) return mean_of_counts(distribution);
  if (const auto* sample = distribution.as<law::Empirical>()) {
    const std::vector<double>& values = sample->values;
    return {std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size()),
            uncovered_tail * (values.back() - values.front())};
  }
  const auto* mixture = distribution.as<law::Mixture>();
  if (mixture == nullptr) return mean_from_survival(distribution);
  const double total = std::accumulate(mixture->weights.begin(), mixture->weights.end(), 0.0);
  Approximation mean;
  for (std::size_t i = 0; i < mixture->weights.size(); ++i) {
    const double weight = mixture->weights[i] / total;
    if (weight == 0) continue;
    const Approximation part = mean_by_definition(mixture->components[i]);
    mean.value += weight * part.value;
    mean.error += weight * (part.error + uncovered_tail * std::abs(part.value));
  }
  return mean;
}

std::optional<Result> check_definition(const Distribution& distribution, const std::string& input) {
  const Approximation mean = mean_by_definition(distribution);
  if (auto failure = failure_unless_close("input_mean", input, distribution.mean(), mean)) return failure;
  if (distribution.support().low < 0) return {};
  return failure_unless_close("input_mean", input, distribution.layer_mean(0, infinity), mean);
}

std::optional<Result> check_definition(const Rate& rate, double horizon, const std::string& input) {
  if (rate.constant()) return {};
  if (!(horizon > 0 && horizon < infinity)) {
    // With no horizon there is no natural stretch, so the usual units of time are all tried.
    for (const double end : {1.0, 1e2, 1e4}) {
      if (auto failure = check_definition(rate, end, input)) return failure;
    }
    return {};
  }
  // A model that starts later may have a rate that is undefined at 0.
  for (const double start : {0.0, horizon / 2, horizon * 0.99}) {
    try {
      const Rate intensity = rate.intensity_on(start, horizon, input);
      const double span = horizon - start;
      double width = span / 1024 / 1024;
      while (width < span && intensity.breaks(start, start + 2 * width).size() <= max_checked_breaks)
        width *= 2;
      const double total = intensity.integral(start, horizon);
      if (auto failure = check_integral(intensity, start, start + width, total, input)) return failure;
      return check_integral(intensity, horizon - 0.7 * width, horizon, total, input);
    } catch (const ParameterError&) {
      continue;
    }
  }
  return {};
}

}  // namespace crosspath
