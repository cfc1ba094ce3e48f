#include "crosspath/validators/surplus/known_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

/// The tilts that are tried fall by a factor of exp(-tilt_step), from 20 to 4e-8 over the typical claim.
constexpr double tilt_step = 0.05;
constexpr int tilt_count = 400;
constexpr int chernoff_stages = 64;

/// A stretch of time over which the claim rate and the discount are replaced by their bounds.
struct ChernoffStage {
  Interval rate;
  double annuity;
  /// How many steps the discount takes off the tilt, at least.
  int discount_steps;
};

std::vector<ChernoffStage> chernoff_stages_until(const RiskProcess& process, double horizon) {
  const double interest = process.interest;
  const double span = interest > 0 ? std::min(horizon, 6 / interest) : horizon;
  const int count = span < infinity ? chernoff_stages : 1;
  std::vector<ChernoffStage> stages;
  double from = 0;
  for (int i = 1; i <= count; ++i) {
    const double to = i < count ? span * i / count : horizon;
    const double least_discount = interest * (interest < 0 ? to : from);
    stages.push_back({process.base_rate.range(from, to), annuity(interest, from, to),
                      static_cast<int>(std::floor(least_discount / tilt_step))});
    from = to;
  }
  return stages;
}

}  // namespace

// The log of E exp(r loss(t)) grows at r d(t) (rate(t) g(r d(t)) - premium(t)), where d is the discount
// factor and g(r) = (E exp(r Y) - 1) / r rises with r. Doob's inequality needs its greatest value up to the
// horizon.
std::vector<MartingaleBound> chernoff_bounds(const RiskProcess& process, std::span<const double> capitals,
                                             double horizon) {
  const double highest = 20 / claim_scale(process.claim);
  const auto tilt_at = [&](int i) { return highest * std::exp(-tilt_step * i); };
  std::vector<double> secants(tilt_count, infinity);
  for (int i = tilt_count - 1; i >= 0; --i) {
    poll_interruption();
    secants[i] = process.claim.mgf_minus_one(tilt_at(i)) / tilt_at(i);
    if (!(secants[i] < infinity)) break;
  }
  const std::vector<ChernoffStage> stages = chernoff_stages_until(process, horizon);
  std::vector<MartingaleBound> bounds(capitals.size());
  for (int i = std::max(0, -stages.back().discount_steps); i < tilt_count; ++i) {
    double cumulant = 0;
    double greatest = 0;
    for (const ChernoffStage& stage : stages) {
      const double secant = process.factor * secants[std::min(i + stage.discount_steps, tilt_count - 1)];
      const double per_claim = secant - process.premium_per_claim;
      const double growth =
          per_claim * (per_claim > 0 ? stage.rate.high : stage.rate.low) - process.flat_premium;
      cumulant += tilt_at(i) * stage.annuity * growth;
      greatest = std::isnan(cumulant) ? infinity : std::max(greatest, cumulant);
    }
    for (std::size_t k = 0; k < capitals.size(); ++k) {
      const double log_bound = greatest - tilt_at(i) * capitals[k];
      if (log_bound < bounds[k].log_bound) bounds[k] = {tilt_at(i), log_bound};
    }
  }
  return bounds;
}

std::vector<Interval> one_claim_bounds(const RiskProcess& process, std::span<const double> capitals,
                                       double horizon) {
  if (horizon == infinity) return std::vector<Interval>(capitals.size(), {0, 1});
  const double claims = process.expected_claims(0, horizon);
  const auto any_claim_above = [&](double size) {
    return -std::expm1(-claims * process.claim.survival(size));
  };
  const double income =
      process.flat_premium * horizon + process.premium_per_claim * process.base_rate.integral(0, horizon);
  const double growth = std::exp(std::clamp(process.interest * horizon, 0.0, 700.0));
  std::vector<Interval> bounds;
  for (const double capital : capitals) {
    const double most = (capital * (1 + tie_tolerance) + income) * growth;
    bounds.push_back({process.interest * horizon < 700 ? any_claim_above(most) : 0, any_claim_above(0)});
  }
  return bounds;
}

Approximation confined(Approximation point, Interval bounds) {
  const double rounding = 16 * unit_roundoff * std::abs(point.value);
  const double value = std::max(bounds.low, std::min(point.value, bounds.high));
  Interval possible{std::max(bounds.low, point.value - point.error),
                    std::min(bounds.high, point.value + point.error)};
  if (possible.low > possible.high + rounding) possible = bounds;
  const double error = std::max(std::abs(value - possible.low), std::abs(possible.high - value));
  return {value, std::max(error, std::min(point.error, rounding))};
}

void confine_by_monotonicity(std::span<Curve> curves) {
  std::size_t capitals = 0;
  for (const Curve& curve : curves) capitals = std::max(capitals, curve.size());
  // The least upper end among smaller capitals and later horizons, then the same from the other side.
  std::vector<double> highest(capitals, 1);
  for (auto curve = curves.rbegin(); curve != curves.rend(); ++curve) {
    for (std::size_t k = 0; k < curve->size(); ++k) {
      Approximation& point = (*curve)[k];
      if (k > 0) highest[k] = std::min(highest[k], highest[k - 1]);
      point = confined(point, {0, highest[k]});
      highest[k] = std::min(highest[k], point.value + point.error);
    }
  }
  std::vector<double> lowest(capitals, 0);
  for (Curve& curve : curves) {
    for (std::size_t k = curve.size(); k-- > 0;) {
      if (k + 1 < capitals) lowest[k] = std::max(lowest[k], lowest[k + 1]);
      curve[k] = confined(curve[k], {lowest[k], 1});
      lowest[k] = std::max(lowest[k], curve[k].value - curve[k].error);
    }
  }
  // Values that are still out of order are within each other's errors.
  std::ranges::fill(highest, 1);
  for (auto curve = curves.rbegin(); curve != curves.rend(); ++curve) {
    for (std::size_t k = 0; k < curve->size(); ++k) {
      Approximation& point = (*curve)[k];
      highest[k] = std::min({point.value, highest[k], highest[k > 0 ? k - 1 : 0]});
      point = {highest[k], point.error + (point.value - highest[k])};
    }
  }
}

}  // namespace crosspath::surplus
