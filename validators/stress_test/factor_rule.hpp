#pragma once

#include <vector>

#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::stress_test {

/// A node of a quadrature rule over the factor's distribution. The coarse weights make a rule of twice the
/// step, and the difference between the two estimates the error.
struct FactorNode {
  double factor, weight, coarse_weight;

  /// Whether it stands for a stretch of a density, as against an atom.
  [[nodiscard]] bool samples_density() const { return weight != coarse_weight; }
};

/// Atoms are summed exactly. A density is integrated by the trapezoid rule, with this step, in the normal
/// score of the factor, where the error falls faster than any power of the step.
std::vector<FactorNode> factor_rule(const Distribution& factor, double step);

}  // namespace crosspath::stress_test
