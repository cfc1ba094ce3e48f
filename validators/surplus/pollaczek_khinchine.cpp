// The renewal equation (2.7), p P(k) / λ = ∫₀ᵏ P(k - y) F̄(y) dy + ∫ₖ^∞ F̄(y) dy, by the product trapezoidal
// rule. Every term is positive, so small probabilities keep their relative accuracy.

#include <Eigen/Core>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/surplus/compound_poisson_step.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

std::vector<double> renewal_values(const RiskProcess& process, std::span<const double> capitals,
                                   double spacing) {
  const auto cells = static_cast<std::size_t>(capitals.back() / spacing) + 5;
  const double factor = *process.constant_rate() / process.flat_premium;
  const std::vector<double> tail = lattice_survival(process.claim, spacing, cells);
  // Reversed, so that each convolution is a dot product.
  const auto size = static_cast<Eigen::Index>(cells);
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(size);
  Eigen::Index support = 0;
  for (std::size_t j = 1; j < cells && tail[j - 1] > 1e-150; ++j)
    weights[size - ++support] = (tail[j - 1] + tail[j]) / 2 * spacing;

  std::vector<double> ruin(cells);
  ruin[0] = factor * process.claim.mean();
  for (std::size_t i = 1; i < cells; ++i) {
    poll_interruption();
    const Eigen::Index terms = std::min(static_cast<Eigen::Index>(i) - 1, support);
    const double inner =
        weights.tail(terms).dot(Eigen::Map<const Eigen::VectorXd>(ruin.data() + i - terms, terms));
    const double beyond = process.claim.layer_mean(static_cast<double>(i) * spacing, infinity);
    ruin[i] = factor * (inner + ruin[0] * tail[i - 1] / 2 * spacing + beyond) /
              (1 - factor * tail[0] / 2 * spacing);
    if (ruin[i] < 1e-140) break;
  }
  std::vector<double> values;
  for (const double capital : capitals) values.push_back(interpolate(ruin, capital / spacing));
  return values;
}

}  // namespace

Curve ruin_by_pollaczek_khinchine(const RiskProcess& process, std::span<const double> capitals,
                                  double tolerance, double work) {
  const auto cost = [&](double spacing) {
    const double cells = capitals.back() / spacing + 5;
    return cells * (1000 + 0.2 * cells);
  };
  return refine({[&](double spacing) { return renewal_values(process, capitals, spacing); },
                 cost,
                 1e-130,
                 claim_atoms(process.claim).empty(),
                 claim_scale(process.claim),
                 {},
                 false,
                 work},
                first_spacing(process, capitals, capitals.back()), tolerance / 10);
}

}  // namespace crosspath::surplus
