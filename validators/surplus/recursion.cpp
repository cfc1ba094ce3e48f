// The point value, by backward recursion in present values.

#include <cmath>
#include <stdexcept>

#include "crosspath/validators/surplus/funds_range.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

/// When the present value of an income of 1 a unit of time reaches `amount`.
double time_of_annuity(const RiskProcess& process, double amount) {
  return process.interest == 0 ? amount : -std::log1p(-process.interest * amount) / process.interest;
}

/// The time by which `share` of a steady income's present value from `from` to `to` has come in.
double partway(const RiskProcess& process, double from, double to, double share) {
  const double interest = process.interest;
  const double whole = interest == 0 ? to - from : -std::expm1(-interest * (to - from)) / interest;
  return from + time_of_annuity(process, share * whole);
}

double step_count(double income, double spacing) {
  return std::max(1.0, std::ceil(income / spacing - 1e-7));
}

/// A ruin is dated at the middle of its step. Little or no premium makes few steps however fine the lattice,
/// so each is then cut into parts, which do shrink with the spacing.
double part_count(double claim_size, double income, double spacing, Payoff payoff) {
  if (payoff == Payoff::one) return 1;
  return std::max(1.0, std::ceil(claim_size / std::max(income, spacing) - 1e-7));
}

std::vector<double> point_values(const RiskProcess& process, const FundsRange& range,
                                 std::span<const double> capitals, double horizon, double spacing,
                                 double parts, const RecursionOptions& options) {
  const double income = process.discounted_premium(0, horizon);
  const auto steps = static_cast<std::size_t>(step_count(income, spacing));
  CompoundPoissonStep claims(process, range.table(), spacing, options.tilt);
  // Entry j + 1 is the payoff for j cells of funds at the start of a step, which brings one more cell.
  std::vector<double> payoff;
  double to = horizon;
  for (std::size_t step = steps; step-- > 0;) {
    const double start =
        step == 0 ? 0 : time_of_annuity(process, static_cast<double>(step) * spacing / process.flat_premium);
    const double end = to;
    if (!payoff.empty()) payoff.erase(payoff.begin());
    payoff.resize(cells_for(range.funds(end), spacing, 8));
    for (double part = parts - 1; part >= 0; --part) {
      const double from = part == 0 ? start : partway(process, start, end, part / parts);
      const double middle = std::isfinite(to) ? (from + to) / 2 : from + 1 / process.interest;
      const double at_ruin = options.payoff == Payoff::one ? 1 : middle;
      payoff[0] = at_ruin;  // Funds that end a step at exactly 0 were below it just before.
      claims.prepare(from, to, payoff.size());
      claims.apply(payoff, at_ruin);
      to = from;
    }
  }
  // A lone step that brings less than a cell of premium is, on average, half the difference short.
  const double shortfall =
      steps == 1 && claim_atoms(process.claim).empty() ? std::max(0.0, 1 - income / spacing) / 2 : 0;
  std::vector<double> values;
  for (const double capital : capitals)
    values.push_back(interpolate(std::span(payoff).subspan(1), capital / spacing - shortfall));
  return values;
}

}  // namespace

Curve ruin_by_recursion(const RiskProcess& process, std::span<const double> capitals, double horizon,
                        const RecursionOptions& options) {
  if (options.payoff == Payoff::deficit || process.premium_per_claim > 0)
    throw std::invalid_argument("the recursion needs a flat premium, and does not give the deficit");
  const FundsRange range(process, capitals.back(), horizon, options.tilt == 0);
  const double income = process.discounted_premium(0, horizon);
  const double payoff_size = options.payoff == Payoff::one ? 1
                             : process.interest > 0        ? std::min(horizon, 10 / process.interest)
                                                           : horizon;
  const double claim_size = claim_scale(process.claim);
  const auto parts_at = [&](double spacing) {
    return part_count(claim_size, income, spacing, options.payoff);
  };
  const double most_steps = options.work / CompoundPoissonStep::cost(8);
  const LatticeProblem problem{
      .solve =
          [&](double spacing) {
            return point_values(process, range, capitals, horizon, spacing, parts_at(spacing), options);
          },
      .cost =
          [&](double spacing) {
            const double cells = (range.funds(0) + range.funds(horizon)) / 2 / spacing + 8;
            const double parts = parts_at(spacing);
            const double steps = parts == 1 ? income / spacing : parts * step_count(income, spacing);
            return (steps + 10) * CompoundPoissonStep::cost(options.tilt > 0 ? 2 * cells : cells) *
                   (process.interest != 0 ? 1 : 0.5);
          },
      .noise = options.tilt > 0
                   ? 0
                   : (CompoundPoissonStep::noise(most_steps) + range.truncation_error()) * payoff_size,
      // A jump of the rate falls at another place within its step on each lattice.
      .smooth = claim_atoms(process.claim).empty() && process.constant_rate(),
      .claim_size = claim_size,
      .capitals = capitals,
      .work_limit = options.work};
  return refine(problem, first_spacing(process, capitals, income), options.tolerance * payoff_size);
}

}  // namespace crosspath::surplus
