#include "crosspath/validators/surplus/ripple.hpp"

#include <cmath>
#include <numbers>

namespace crosspath::surplus {
namespace {

constexpr int ripple_quantiles = 24;
/// A claim that takes more than this off the ripple is not nearly on the lattice.
constexpr double max_ripple_damping = 0.25;
constexpr double least_persistence = 1e-9;

}  // namespace

// Each claim damps a wave of length `span` by E[1 - cos(2π Y / span)]. Discounting spreads its phase further.
std::optional<Ripple> find_ripple(const RiskProcess& process, double horizon) {
  const NetClaim& claim = process.claim;
  const double positive = claim.survival(0);
  const double factor = process.count_factor ? process.count_factor->quantile(0.01) : process.factor;
  const double claims = std::max(0.0, factor) * positive * process.base_rate.integral(0, horizon);
  const double median = claim.upper_quantile(positive / 2);
  std::vector<double> sizes;
  for (int i = 0; i < ripple_quantiles; ++i)
    sizes.push_back(claim.upper_quantile(positive * (i + 0.5) / ripple_quantiles));
  for (const double span : {median, lattice_span(claim).value_or(median)}) {
    const double frequency = 2 * std::numbers::pi / span;
    double damping = 0;
    for (const double size : sizes) damping += (1 - std::cos(frequency * size)) / ripple_quantiles;
    const double drift = frequency * median * process.interest * horizon;
    const double persistence = std::exp(-claims * std::min(1.0, damping + drift * drift / 24));
    if (damping < max_ripple_damping && persistence > least_persistence) return Ripple{span, persistence};
  }
  return {};
}

}  // namespace crosspath::surplus
