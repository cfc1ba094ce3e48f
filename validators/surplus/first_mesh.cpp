#include "crosspath/validators/surplus/first_mesh.hpp"

#include <cmath>

#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

constexpr std::size_t max_first_elements = 160;
/// With no horizon, the mesh goes well past the claim that is this rare.
constexpr double rare_claim_tail = 1e-12;
/// With less safety loading than this, the mesh goes no further, and the error shows it.
constexpr double least_followed_loading = 1e-7;
/// An uncertain factor comes as near to breaking even as it likes, but seldom nearer than this.
constexpr double least_mixed_loading = 1e-4;

/// The solution bends or jumps at sums of atoms, so edges should fall on those: on the multiples of the
/// atoms' span if that is not tiny, and otherwise on those of the heaviest atom.
std::optional<double> atom_unit(const NetClaim& claim) {
  if (const auto span = lattice_span(claim); span && *span > claim_scale(claim) / 64) return span;
  std::optional<double> heaviest;
  double most = 0;
  for (const double atom : claim_atoms(claim)) {
    const double mass =
        claim.survival(atom * (1 - tie_tolerance)) - claim.survival(atom * (1 + tie_tolerance));
    if (mass <= most) continue;
    heaviest = atom;
    most = mass;
  }
  return heaviest;
}

/// The most that a path can have by the horizon.
double greatest_surplus(const RiskProcess& process, double capital, double horizon) {
  if (horizon == infinity) return infinity;
  const double income =
      process.flat_premium * horizon + process.premium_per_claim * process.base_rate.integral(0, horizon);
  return (capital + income + claim_scale(process.claim)) *
         std::exp(std::max(0.0, process.interest * horizon));
}

/// Roughly the surplus over which the probability of ruin falls away, with no horizon.
double decay_length(const RiskProcess& process, double horizon, const TimePlan& plan, Payoff payoff) {
  const double scale = claim_scale(process.claim);
  const double factor = process.count_factor ? process.count_factor->upper_quantile(1e-9) : process.factor;
  const double rare_claim = process.claim.upper_quantile(rare_claim_tail * process.claim.survival(0));
  const double mean = process.claim.layer_mean(0, rare_claim);
  const double rate = plan.late_rate.high;
  double length = scale + factor * mean * process.base_rate.integral(0, plan.end);
  if (process.interest > 0) {
    // From here on, the interest alone pays the claims.
    const double highest_rate = horizon < infinity ? process.base_rate.range(0, horizon).high : rate;
    const double carried = factor * mean * highest_rate / process.interest;
    return rare_claim + scale + (horizon < infinity ? std::min(length, carried) : length + carried);
  }
  const double loading = std::abs(process.premium_at(rate) / (factor * rate * mean) - 1);
  if (rate > 0)
    length +=
        scale / (process.count_factor ? least_mixed_loading : std::max(loading, least_followed_loading));
  // The probability has an exact value at the top. A higher top would only magnify a periodic sweep's
  // rounding.
  const bool may_stop_short = payoff == Payoff::one && plan.sequel == TimePlan::Sequel::repetition;
  return length + (may_stop_short ? std::min(rare_claim, 1e3 * length) : rare_claim);
}

}  // namespace

std::optional<FirstMesh> first_mesh(const RiskProcess& process, double largest_capital, double horizon,
                                    const TimePlan& plan, Payoff payoff) {
  const double scale = claim_scale(process.claim);
  const auto unit = atom_unit(process.claim);
  const double reachable = greatest_surplus(process, largest_capital, horizon);
  const double decayed = horizon == infinity || process.interest > 0
                             ? 64 * (largest_capital + decay_length(process, horizon, plan, payoff))
                             : infinity;
  // What lies above a surplus that cannot be reached does not matter at all, so the top can be close.
  const bool is_bounded = reachable < 64 * decayed;
  FirstMesh first{.mesh = {unit.value_or(scale), {0}},
                  .relevant = is_bounded ? reachable : decayed,
                  .lower_top = 0,
                  .jumps_at_units = ruin_jumps_with_capital(process)};
  std::vector<double>& edges = first.mesh.edges;
  const double top = (is_bounded ? 4 : 512) * first.relevant / first.mesh.unit;
  edges.push_back(std::exp2(std::floor(std::log2(scale / first.mesh.unit)) - 2));
  while (!(edges.back() >= top)) {
    if (edges.size() > max_first_elements) return {};
    edges.push_back(2 * edges.back());
  }
  first.lower_top = first.mesh.unit * edges.back() / (is_bounded ? 2 : 128);
  return first;
}

}  // namespace crosspath::surplus
