// The ruin curve, inverted.

#include <algorithm>
#include <cmath>

#include "crosspath/validators/surplus/ruin_curve.hpp"

namespace crosspath::surplus {
namespace {

std::vector<double> spread(double low, double high, int count, bool geometric) {
  std::vector<double> points;
  for (int i = 0; i < count; ++i) {
    const double share = static_cast<double>(i) / (count - 1);
    points.push_back(geometric ? low * std::pow(high / low, share) : std::lerp(low, high, share));
  }
  return points;
}

/// The position of the first value that is within the target, or the size.
std::size_t first_within(const Curve& curve, double target, double errors) {
  const auto within = [&](const Approximation& point) {
    return point.value + errors * point.error <= target;
  };
  return static_cast<std::size_t>(std::ranges::find_if(curve, within) - curve.begin());
}

}  // namespace

std::optional<Approximation> required_capital(const RiskProcess& process, double target, double horizon) {
  const auto curve_at = [&](const std::vector<double>& capitals, double tolerance) {
    return ruin_curve(process, capitals, horizon, tolerance).values;
  };
  const Curve at_zero = curve_at({0}, default_tolerance);
  if (at_zero.empty() || (process.ruin_is_certain() && std::isinf(horizon))) return {};
  if (first_within(at_zero, target, 1) == 0) return Approximation{};

  // Capitals that are surely too small and surely enough, first roughly and then closely.
  Interval bracket{0, infinity};
  for (double low = claim_scale(process.claim) / 4; std::isinf(bracket.high); low *= 32) {
    if (low > 1e9 * claim_scale(process.claim)) return {};
    const std::vector<double> capitals = spread(low, 32 * low, 25, true);
    const Curve rough = curve_at(capitals, 20 * default_tolerance);
    if (const std::size_t i = first_within(rough, target, -1); i > 0) bracket.low = capitals[i - 1];
    if (const std::size_t i = first_within(rough, target, 1); i < rough.size()) bracket.high = capitals[i];
  }
  const std::vector<double> capitals = spread(bracket.low, bracket.high, 513, false);
  const Curve close = curve_at(capitals, default_tolerance);
  if (close.empty()) return {};
  const auto crossing = [&](double errors) {
    const std::size_t i = std::clamp<std::size_t>(first_within(close, target, errors), 1, close.size() - 1);
    const double before = close[i - 1].value + errors * close[i - 1].error;
    const double fall = before - close[i].value - errors * close[i].error;
    return std::lerp(capitals[i - 1], capitals[i],
                     fall > 0 ? std::clamp((before - target) / fall, 0.0, 1.0) : 1);
  };
  return Approximation{crossing(0), crossing(1) - crossing(-1) + 0.01 * (capitals[1] - capitals[0])};
}

}  // namespace crosspath::surplus
