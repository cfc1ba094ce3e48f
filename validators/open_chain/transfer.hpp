#pragma once

// The transient classes as a linear filter of the inflow, with transfer function q (I - zT)^-1. Lists over
// classes here follow StochasticMatrix::transient.

#include <vector>

#include "crosspath/validators/open_chain/rules.hpp"

namespace crosspath::open_chain {

/// The transfer function as a ratio of polynomials.
struct TransferPolynomials {
  /// det(I - zT).
  std::vector<double> denominator;
  /// q adj(I - zT), for each class.
  std::vector<std::vector<double>> numerators;
  /// Of any one coefficient.
  double error = 0;
};
TransferPolynomials transfer_polynomials(const DatedRules& rules);

/// The spectral density of each class's stationary part, for noise of variance 1.
std::vector<double> spectral_densities(const Parameters& given, const DatedRules& rules, double frequency);

/// For every class, the greatest spectral radius among the transient components that lie on a way to it from
/// the entrants or the initial population.
std::vector<double> fading_rates(const Parameters& given, const DatedRules& rules);

}  // namespace crosspath::open_chain
