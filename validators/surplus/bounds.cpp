// The thesis's lower and upper bounds, by backward recursion in present values.

#include <array>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/surplus/funds_range.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

constexpr double max_bounds_steps = 2e5;

struct BoundsGrid {
  double step, spacing;
  /// Claims, premiums and capitals all lie on the lattice, so nothing is approximate.
  bool exact;
};

/// Replaces f(j) by f(j + cells).
void shift(std::vector<double>& f, double cells, std::size_t size) {
  std::vector<double> moved(size);
  for (std::size_t j = 0; j < size; ++j)
    moved[j] = interpolate(f, static_cast<double>(static_cast<std::int64_t>(j)) + cells);
  f = std::move(moved);
}

/// The lower bound gets each step's premium at its start, the upper at its end; both test for ruin at its
/// end.
std::array<std::vector<double>, 2> bound_values(const RiskProcess& process, const FundsRange& range,
                                                double horizon, const BoundsGrid& grid) {
  const auto steps = static_cast<std::size_t>(std::max(1.0, std::ceil(horizon / grid.step - 1e-7)));
  CompoundPoissonStep claims(process, range.table(), grid.spacing);
  std::array<std::vector<double>, 2> bounds;
  auto& [lower, upper] = bounds;
  double to = horizon;
  for (std::size_t step = steps; step-- > 0;) {
    const double from = static_cast<double>(step) * grid.step;
    const double premium = process.discounted_premium(from, to) / grid.spacing;
    const std::size_t cells = cells_for(range.funds(to), grid.spacing, 32);
    claims.prepare(from, to, cells);
    const double no_claim = std::exp(-process.expected_claims(from, to) * process.claim.survival(0));
    lower.resize(cells);
    if (upper.empty()) upper.resize(cells);
    shift(upper, premium, cells);
    for (std::vector<double>& f : bounds) {
      // f jumps to 1 at zero funds, and the trapezoidal rule takes the mean of the two sides.
      const double at_zero = f[0];
      if (!grid.exact) f[0] = (at_zero + 1) / 2;
      claims.apply(f, 1);
      f[0] = 1 - no_claim * (1 - at_zero);
    }
    shift(lower, premium, cells);
    to = from;
  }
  return bounds;
}

/// A spacing on which the bounds are exact, if claims take a few values and there is no interest.
std::optional<double> exact_spacing(const RiskProcess& process, std::span<const double> capitals,
                                    double horizon, double step) {
  std::vector<double> amounts = claim_atoms(process.claim);
  if (process.interest != 0 || process.premium_per_claim > 0 || amounts.empty()) return {};
  amounts.insert(amounts.end(), capitals.begin(), capitals.end());
  amounts.insert(amounts.end(), {process.flat_premium * step, process.flat_premium * horizon});
  const auto spacing = dividing_spacing(amounts, claim_scale(process.claim) / 16);
  if (!spacing) return {};
  // The distribution must have no continuous part: then the lattice's tail is the claim's own.
  const double mean = process.claim.mean();
  if (!(mean / *spacing < 1e4)) return {};
  const std::vector<double> tail =
      lattice_survival(process.claim, *spacing, cells_for(4 * mean, *spacing, 1));
  for (std::size_t j = 0; j < tail.size(); ++j) {
    if (std::abs(tail[j] - process.claim.survival((static_cast<double>(j) + 0.01) * *spacing)) > 1e-10)
      return {};
  }
  return spacing;
}

}  // namespace

Curve ruin_bounds(const RiskProcess& process, std::span<const double> capitals, double horizon, double step,
                  double work) {
  require_within_limit("bounds.step", horizon / step, max_bounds_steps, "steps");
  const double highest_premium = process.premium_at(process.base_rate.range(0, horizon).high);
  const FundsRange range(process, capitals.back(), horizon, true, 2 * highest_premium * step);
  const double noise = CompoundPoissonStep::noise(horizon / step + 1) + range.truncation_error();
  const double mean_funds = (range.funds(0) + range.funds(horizon)) / 2;
  const auto cost = [&](double spacing) {
    return (horizon / step + 10) * CompoundPoissonStep::cost(mean_funds / spacing + 32) * 0.7;
  };
  // Atoms make the bounds jump, and interpolation smears a jump. What they change by nearby counts as error.
  const bool has_atoms = !claim_atoms(process.claim).empty();
  std::vector<double> nearby_change;
  const auto solve = [&](double spacing, bool exact) {
    std::vector<double> values;
    nearby_change.clear();
    for (const auto& bound : bound_values(process, range, horizon, {step, spacing, exact})) {
      for (const double capital : capitals) {
        const auto at = [&](double offset) {
          return interpolate(bound, std::max(0.0, capital / spacing + offset));
        };
        values.push_back(at(0));
        nearby_change.push_back(has_atoms && process.interest == 0 ? std::abs(at(-4) - at(4)) : 0);
      }
    }
    return values;
  };
  Curve bounds;
  if (const auto spacing = exact_spacing(process, capitals, horizon, step);
      spacing && cost(*spacing) < 3 * work) {
    for (const double value : solve(*spacing, true)) bounds.push_back({value, noise});
    return bounds;
  }
  bounds = refine({[&](double spacing) { return solve(spacing, false); }, cost, noise, !has_atoms,
                   claim_scale(process.claim), capitals, true, work},
                  claim_scale(process.claim) / 4, 10 * default_tolerance);
  for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].error += nearby_change[i];
  return bounds;
}

}  // namespace crosspath::surplus
