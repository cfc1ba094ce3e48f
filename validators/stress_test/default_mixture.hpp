#pragma once

// A book's number of defaults over all periods is a mixture, over the factor, of binomial plus Poisson
// counts.

#include <cmath>
#include <vector>

#include "crosspath/validators/stress_test/conditional.hpp"
#include "crosspath/validators/stress_test/factor_rule.hpp"

namespace crosspath::stress_test {

/// The defaults given one value of the factor.
struct MixtureComponent {
  FactorNode node;
  double loans = 0;
  /// That an initial loan defaults, and the expected defaults of new loans.
  double probability = 0, new_defaults = 0;
  double mean_error = 0;

  [[nodiscard]] double mean() const { return loans * probability + new_defaults; }
  [[nodiscard]] double variance() const { return loans * probability * (1 - probability) + new_defaults; }
  [[nodiscard]] double deviation() const { return std::sqrt(variance()); }
  /// Nothing lies further than this from the mean.
  [[nodiscard]] double reach() const { return 9 * deviation() + 30; }
};

/// One for each node. The parameters are smooth in the factor, so among many nodes they are interpolated, and
/// the book is projected only some dozens of times.
std::vector<MixtureComponent> mixture_components(const ConditionalBook& book, double loans,
                                                 const std::vector<FactorNode>& nodes);

}  // namespace crosspath::stress_test
