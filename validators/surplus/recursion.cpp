// The point value, by backward recursion in present values.

#include <cmath>

#include "crosspath/validators/surplus/reach.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

/// When the present value of an income of 1 a unit of time reaches `amount`.
double time_of_annuity(const Process& process, double amount) {
  return process.interest == 0 ? amount : -std::log1p(-process.interest * amount) / process.interest;
}

/// The time by which `share` of a steady income's present value from `from` to `to` has come in.
double partway(const Process& process, double from, double to, double share) {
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

std::vector<double> point_values(const Process& process, const Reach& reach, std::span<const double> capitals,
                                 double horizon, double spacing, double parts,
                                 const RecursionOptions& options) {
  const double income = process.discounted_premium(horizon);
  const auto steps = static_cast<std::size_t>(step_count(income, spacing));
  ClaimStep claims(process, reach.table(), spacing, options.tilt);
  // Entry j + 1 is the payoff for j cells of funds at the start of a step, which brings one more cell.
  std::vector<double> payoff;
  double to = horizon;
  for (std::size_t step = steps; step-- > 0;) {
    const double start =
        step == 0 ? 0 : time_of_annuity(process, static_cast<double>(step) * spacing / process.premium_rate);
    const double end = to;
    if (!payoff.empty()) payoff.erase(payoff.begin());
    payoff.resize(cells_for(reach.funds(end), spacing, 8));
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

Curve ruin_by_recursion(const Process& process, std::span<const double> capitals, double horizon,
                        const RecursionOptions& options) {
  const Reach reach(process, capitals.back(), horizon, options.tilt == 0);
  const double income = process.discounted_premium(horizon);
  const double payoff_size = options.payoff == Payoff::one ? 1 : std::min(horizon, 10 / process.interest);
  const double claim_size = claim_scale(process.claim);
  const auto parts_at = [&](double spacing) {
    return part_count(claim_size, income, spacing, options.payoff);
  };
  const LatticeProblem problem{
      .solve =
          [&](double spacing) {
            return point_values(process, reach, capitals, horizon, spacing, parts_at(spacing), options);
          },
      .cost =
          [&](double spacing) {
            const double cells = (reach.funds(0) + reach.funds(horizon)) / 2 / spacing + 8;
            const double parts = parts_at(spacing);
            const double steps = parts == 1 ? income / spacing : parts * step_count(income, spacing);
            return (steps + 10) * ClaimStep::cost(options.tilt > 0 ? 2 * cells : cells) *
                   (process.interest > 0 ? 1 : 0.5);
          },
      .noise = options.tilt > 0 ? 0 : recursion_noise * payoff_size,
      .smooth = claim_atoms(process.claim).empty(),
      .claim_size = claim_size,
      .capitals = capitals};
  return refine(problem, first_spacing(process, capitals, income), options.tolerance * payoff_size);
}

}  // namespace crosspath::surplus
