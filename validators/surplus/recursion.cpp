// The point value, by backward recursion in present values.

#include <cmath>

#include "crosspath/validators/surplus/reach.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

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

}  // namespace crosspath::surplus
