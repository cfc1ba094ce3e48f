// Backward recursions in present values: the point value, and the thesis's bounds.

#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/surplus/claim_step.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

constexpr double max_bounds_steps = 2e5;
constexpr double recursion_noise = 2e-9;

/// The funds that a recursion must follow, and the table that it needs for them.
class Reach {
 public:
  /// `slack` is money that may arrive later than in the real process.
  Reach(const Process& process, double capital, double horizon, bool may_truncate, double slack = 0)
      : process_(&process), capital_(capital) {
    // Lundberg's inequality, at the highest claim rate, says above which funds ruin is less likely than
    // 1e-11.
    const double rate = process.claim_rate.range(0, horizon).high;
    if (const auto coefficient = may_truncate ? process.adjustment_coefficient(rate) : std::nullopt) {
      ceiling_ = 25 / *coefficient + slack;
    }
    if (process.interest > 0)
      table_.emplace(process.claim, 1e3 * (funds(horizon) + claim_scale(process.claim)) *
                                        std::exp(process.interest * horizon));
  }

  [[nodiscard]] double funds(double time) const {
    return std::min(ceiling_, capital_ + process_->discounted_premium(time));
  }
  [[nodiscard]] const StopLossTable* table() const { return table_ ? &*table_ : nullptr; }

 private:
  const Process* process_;
  double capital_;
  double ceiling_ = infinity;
  std::optional<StopLossTable> table_;
};

std::size_t cells_for(double funds, double spacing, std::size_t margin) {
  return static_cast<std::size_t>(funds / spacing) + margin;
}

/// When the premium's present value reaches `amount`.
double time_of_income(const Process& process, double amount) {
  const double time = amount / process.premium_rate;
  return process.interest == 0 ? time : -std::log1p(-process.interest * time) / process.interest;
}

std::vector<double> point_values(const Process& process, const Reach& reach, std::span<const double> capitals,
                                 double horizon, double spacing, const RecursionOptions& options) {
  const double income = process.discounted_premium(horizon);
  const auto steps = static_cast<std::size_t>(std::max(1.0, std::ceil(income / spacing - 1e-7)));
  ClaimStep claims(process, reach.table(), spacing, options.tilt);
  // Entry j + 1 is the payoff for j cells of funds at the start of a step, which brings one more cell.
  std::vector<double> payoff;
  double to = horizon;
  for (std::size_t step = steps; step-- > 0;) {
    const double from = step == 0 ? 0 : time_of_income(process, static_cast<double>(step) * spacing);
    const double middle = std::isfinite(to) ? (from + to) / 2 : from + 1 / process.interest;
    const double at_ruin = options.payoff == Payoff::one ? 1 : middle;
    if (!payoff.empty()) payoff.erase(payoff.begin());
    payoff.resize(cells_for(reach.funds(to), spacing, 8));
    payoff[0] = at_ruin;  // Funds that end a step at exactly 0 were below it just before.
    claims.prepare(from, to, payoff.size());
    claims.apply(payoff, at_ruin);
    to = from;
  }
  // A lone step that brings less than a cell of premium is, on average, half the difference short.
  const double shortfall =
      steps == 1 && claim_atoms(process.claim).empty() ? std::max(0.0, 1 - income / spacing) / 2 : 0;
  std::vector<double> values;
  for (const double capital : capitals)
    values.push_back(interpolate(std::span(payoff).subspan(1), capital / spacing - shortfall));
  return values;
}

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
std::array<std::vector<double>, 2> bound_values(const Process& process, const Reach& reach, double horizon,
                                                const BoundsGrid& grid) {
  const auto steps = static_cast<std::size_t>(std::max(1.0, std::ceil(horizon / grid.step - 1e-7)));
  ClaimStep claims(process, reach.table(), grid.spacing);
  std::array<std::vector<double>, 2> bounds;
  auto& [lower, upper] = bounds;
  double to = horizon;
  for (std::size_t step = steps; step-- > 0;) {
    const double from = static_cast<double>(step) * grid.step;
    const double premium = (process.discounted_premium(to) - process.discounted_premium(from)) / grid.spacing;
    const std::size_t cells = cells_for(reach.funds(to), grid.spacing, 32);
    claims.prepare(from, to, cells);
    const double no_claim = std::exp(-process.claim_rate.integral(from, to) * process.claim.survival(0));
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
std::optional<double> exact_spacing(const Process& process, std::span<const double> capitals, double horizon,
                                    double step) {
  std::vector<double> amounts = claim_atoms(process.claim);
  if (process.interest > 0 || amounts.empty()) return {};
  amounts.insert(amounts.end(), capitals.begin(), capitals.end());
  amounts.insert(amounts.end(), {process.premium_rate * step, process.premium_rate * horizon});
  const auto spacing = dividing_spacing(amounts, claim_scale(process.claim) / 16);
  if (!spacing) return {};
  // The law must have no continuous part: then the lattice's tail is the claim's own.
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

Curve ruin_by_recursion(const Process& process, std::span<const double> capitals, double horizon,
                        const RecursionOptions& options) {
  const Reach reach(process, capitals.back(), horizon, options.tilt == 0);
  const double income = process.discounted_premium(horizon);
  const double payoff_size = options.payoff == Payoff::one ? 1 : std::min(horizon, 10 / process.interest);
  const LatticeProblem problem{
      .solve =
          [&](double spacing) { return point_values(process, reach, capitals, horizon, spacing, options); },
      .cost =
          [&](double spacing) {
            const double cells = (reach.funds(0) + reach.funds(horizon)) / 2 / spacing + 8;
            return (income / spacing + 10) * ClaimStep::cost(options.tilt > 0 ? 2 * cells : cells) *
                   (process.interest > 0 ? 1 : 0.5);
          },
      .noise = options.tilt > 0 ? 0 : recursion_noise * payoff_size,
      .smooth = claim_atoms(process.claim).empty()};
  return refine(problem, first_spacing(process, capitals, income), options.tolerance * payoff_size);
}

Curve ruin_bounds(const Process& process, std::span<const double> capitals, double horizon, double step) {
  require_within_limit("bounds.step", horizon / step, max_bounds_steps, "steps");
  const Reach reach(process, capitals.back(), horizon, true, 2 * process.premium_rate * step);
  const auto cost = [&](double spacing) {
    return (horizon / step + 10) *
           ClaimStep::cost((reach.funds(0) + reach.funds(horizon)) / 2 / spacing + 32) * 0.7;
  };
  // Atoms make the bounds jump, and interpolation smears a jump. What they change by nearby counts as error.
  const bool has_atoms = !claim_atoms(process.claim).empty();
  std::vector<double> nearby_change;
  const auto solve = [&](double spacing, bool exact) {
    std::vector<double> values;
    nearby_change.clear();
    for (const auto& bound : bound_values(process, reach, horizon, {step, spacing, exact})) {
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
  if (const auto spacing = exact_spacing(process, capitals, horizon, step); spacing && cost(*spacing) < 3e9) {
    for (const double value : solve(*spacing, true)) bounds.push_back({value, recursion_noise});
    return bounds;
  }
  bounds = refine({[&](double spacing) { return solve(spacing, false); }, cost, recursion_noise, !has_atoms},
                  claim_scale(process.claim) / 4, 10 * default_tolerance);
  for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].error += nearby_change[i];
  return bounds;
}

}  // namespace crosspath::surplus
