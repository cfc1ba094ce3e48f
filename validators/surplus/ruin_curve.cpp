#include "crosspath/validators/surplus/ruin_curve.hpp"

#include <cmath>

#include "crosspath/models/surplus/itinerary.hpp"
#include "crosspath/models/surplus/tilting.hpp"
#include "crosspath/validators/surplus/closed_forms.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

/// Seal's cost grows with each capital; the recursion's does not.
constexpr std::size_t max_seal_capitals = 8;

RuinCurve closed_form(std::span<const double> capitals, std::string formula, const RealFunction& at,
                      double relative_error) {
  RuinCurve curve{.values = {}, .formula = std::move(formula)};
  for (const double capital : capitals) {
    const double value = at(capital);
    curve.values.push_back({value, relative_error * value});
  }
  return curve;
}

RuinCurve numerical(const Process& process, std::span<const double> capitals, double horizon,
                    double tolerance) {
  const bool classical = process.claim_rate.constant() && process.interest == 0;
  const auto by = [&](const char* formula, const auto& route) {
    return RuinCurve{in_groups(process, capitals, horizon, route), formula};
  };
  if (std::isinf(horizon) && classical) {
    return by("Pollaczek-Khinchine",
              [&](auto group) { return ruin_by_pollaczek_khinchine(process, group, tolerance); });
  }
  if (std::isinf(horizon) && process.interest == 0)
    return {{}, "the claim rate varies and there is no interest"};
  if (std::isinf(horizon) && std::isinf(process.claim_rate.long_run().mean) &&
      std::isinf(future_claims(process, 0))) {
    return {{}, "the claim rate outgrows the interest"};
  }
  if (classical && capitals.size() <= max_seal_capitals &&
      process.premium_rate * horizon > claim_scale(process.claim) / 8) {
    return by("Seal", [&](auto group) { return ruin_by_seal(process, group, horizon, tolerance); });
  }
  return by("recursion",
            [&](auto group) { return ruin_by_recursion(process, group, horizon, {.tolerance = tolerance}); });
}

/// Recomputes, under a tilt, the probabilities that rounding has swamped.
void sharpen_tail(const Process& process, std::span<const double> capitals, double horizon, Curve& curve) {
  const auto swamped = [](const Approximation& point) {
    return point.value < 2e-6 && point.error > 2e-3 * point.value;
  };
  const auto first = static_cast<std::size_t>(std::ranges::find_if(curve, swamped) - curve.begin());
  if (first == curve.size() || (std::isinf(horizon) && process.interest == 0)) return;
  const Tilting tilting(process);
  std::vector<Tilting::Choice> choices = tilting.choose(capitals.subspan(first), horizon);
  const auto tilt = [&] { return tilting.rungs()[choices.back().rung].tilt; };
  // The tilt's powers over the whole lattice must not overflow.
  while (!choices.empty() &&
         tilt() * (capitals[first + choices.size() - 1] + process.discounted_premium(horizon)) > 200)
    choices.pop_back();
  if (choices.empty() || tilt() == 0) return;
  const auto rare = capitals.subspan(first, choices.size());
  const Curve sharp = ruin_by_recursion(process, rare, horizon, {.tilt = tilt()});
  for (std::size_t k = 0; k < rare.size(); ++k) {
    const double error =
        sharp[k].error + 1e-10 * std::exp(choices.back().log_bound + tilt() * (rare.back() - rare[k]));
    if (error < curve[first + k].error) curve[first + k] = {sharp[k].value, error};
  }
}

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

Curve in_groups(const Process& process, std::span<const double> capitals, double horizon,
                const std::function<Curve(std::span<const double>)>& route) {
  const double income = process.discounted_premium(horizon);
  const double floor = 10 * claim_scale(process.claim) + (std::isfinite(income) ? income : 0);
  Curve all;
  while (!capitals.empty()) {
    const auto count = static_cast<std::size_t>(
        std::ranges::upper_bound(capitals, 4 * (capitals.front() + floor)) - capitals.begin());
    std::ranges::copy(route(capitals.first(count)), std::back_inserter(all));
    capitals = capitals.subspan(count);
  }
  return all;
}

RuinCurve ruin_curve(const Process& process, std::span<const double> capitals, double horizon,
                     double tolerance) {
  if (process.claim.mean() == 0 || process.claim_rate.integral(0, horizon) == 0) {
    return closed_form(capitals, "no claims", [](double) { return 0.0; }, 0);
  }
  if (std::isinf(horizon) && process.ruin_is_certain())
    return closed_form(capitals, "certain ruin", [](double) { return 1.0; }, 0);
  const auto mean = process.claim.exponential_mean();
  if (const auto rate = process.claim_rate.constant(); rate && mean && std::isinf(horizon)) {
    const ExponentialPortfolio portfolio{*rate, *mean, process.premium_rate, process.interest};
    if (process.interest > 0)
      return closed_form(capitals, "Segerdahl", [&](double k) { return segerdahl(portfolio, k); }, 1e-9);
    return closed_form(
        capitals, "Cramer-Lundberg", [&](double k) { return cramer_lundberg(portfolio, k); }, 1e-12);
  }
  RuinCurve curve = numerical(process, capitals, horizon, tolerance);
  if (tolerance <= default_tolerance) sharpen_tail(process, capitals, horizon, curve.values);
  for (Approximation& point : curve.values) {
    if (!std::isfinite(point.value + point.error)) return {{}, "the lattice that it needs is too large"};
    point = {std::clamp(point.value, 0.0, 1.0), std::min(point.error, 1.0)};
  }
  return curve;
}

std::optional<Approximation> required_capital(const Process& process, double target, double horizon) {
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
