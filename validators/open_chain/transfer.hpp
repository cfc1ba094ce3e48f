#pragma once

// The transient classes as a linear filter of the inflow, with transfer function q (I - zT)^-1. Lists over
// classes here follow Transitions::transient_classes.

#include <vector>

#include "crosspath/models/open_chain/chain.hpp"

namespace crosspath::open_chain {

/// The transfer function as a ratio of polynomials.
struct TransferPolynomials {
  /// det(I - zT).
  Polynomial denominator;
  /// q adj(I - zT), for each class.
  std::vector<Polynomial> numerators;
  /// Of any one coefficient.
  double error = 0;
};
TransferPolynomials transfer_polynomials(const Chain& chain);

/// The spectral density of each class's stationary part, for noise of variance 1.
std::vector<double> spectral_densities(const Chain& chain, double frequency);

/// For every class, the greatest spectral radius among the transient components that lie on a way to it from
/// the entrants or the initial population.
std::vector<double> fading_rates(const Chain& chain);

}  // namespace crosspath::open_chain
