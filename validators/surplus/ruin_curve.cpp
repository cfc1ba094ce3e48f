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

RuinCurve numerical(const RiskProcess& process, std::span<const double> capitals, double horizon,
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
      process.flat_premium * horizon > claim_scale(process.claim) / 8) {
    return by("Seal", [&](auto group) { return ruin_by_seal(process, group, horizon, tolerance); });
  }
  return by("recursion",
            [&](auto group) { return ruin_by_recursion(process, group, horizon, {.tolerance = tolerance}); });
}

/// Recomputes, under a tilt, the probabilities that rounding has swamped.
void sharpen_tail(const RiskProcess& process, std::span<const double> capitals, double horizon, Curve& curve) {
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
         tilt() * (capitals[first + choices.size() - 1] + process.discounted_premium(0, horizon)) > 200)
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

}  // namespace

Curve in_groups(const RiskProcess& process, std::span<const double> capitals, double horizon,
                const std::function<Curve(std::span<const double>)>& route) {
  const double income = process.discounted_premium(0, horizon);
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

RuinCurve ruin_curve(const RiskProcess& process, std::span<const double> capitals, double horizon,
                     double tolerance) {
  if (process.claim.mean() == 0 || process.expected_claims(0, horizon) == 0) {
    return closed_form(capitals, "no claims", [](double) { return 0.0; }, 0);
  }
  if (std::isinf(horizon) && process.ruin_is_certain())
    return closed_form(capitals, "certain ruin", [](double) { return 1.0; }, 0);
  const auto mean = process.claim.exponential_mean();
  if (const auto rate = process.claim_rate.constant(); rate && mean && std::isinf(horizon)) {
    const ExponentialPortfolio portfolio{*rate, *mean, process.flat_premium, process.interest};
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

}  // namespace crosspath::surplus
