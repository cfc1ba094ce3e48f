#include "crosspath/validators/stress_test/factor_rule.hpp"

#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath::stress_test {
namespace {

/// A normal score lies further out with probability 6e-14.
constexpr double widest_score = 7.5;
constexpr double max_atoms = 1e5;

}  // namespace

std::vector<FactorNode> factor_rule(const Distribution& factor, double step) {
  std::vector<FactorNode> nodes;
  if (const auto* mixture = factor.as<law::Mixture>()) {
    const double total = std::accumulate(mixture->weights.begin(), mixture->weights.end(), 0.0);
    for (std::size_t i = 0; i < mixture->weights.size(); ++i) {
      const double share = mixture->weights[i] / total;
      for (const FactorNode& node : factor_rule(mixture->components[i], step))
        nodes.push_back({node.factor, share * node.weight, share * node.coarse_weight});
    }
    return nodes;
  }
  const std::vector<double> atoms = factor.atoms();
  require_within_limit("default_factor", static_cast<double>(atoms.size()), max_atoms, "values to sum over");
  double above = 1;
  for (const double atom : atoms) {
    const double weight = above - factor.survival(atom);
    above -= weight;
    nodes.push_back({atom, weight, weight});
  }
  // Only a phase-type distribution has both an atom, at 0, and a density.
  if (!atoms.empty() && factor.as<law::PhaseType>() == nullptr) return nodes;
  const auto reach = static_cast<int>(widest_score / step);
  for (int i = -reach; i <= reach; ++i) {
    poll_interruption();
    const double weight = above * step * normal_density(i * step);
    nodes.push_back(
        {factor.upper_quantile(above * normal_cdf(-i * step)), weight, i % 2 == 0 ? 2 * weight : 0});
  }
  return nodes;
}

}  // namespace crosspath::stress_test
