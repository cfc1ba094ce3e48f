#pragma once

#include <array>
#include <span>

#include "crosspath/engine/random/distribution.hpp"

namespace crosspath {

/// E[X], E[X²], E[X³] and E[X⁴].
using RawMoments = std::array<double, 4>;

/// Those that do not exist are infinite. For a Poisson or phase-type distribution the last two are rough:
/// they are those of the gamma distribution with the same mean and variance.
RawMoments raw_moments(const Distribution& distribution);

/// The first four cumulants of a random quantity. They add over independent ones.
struct Cumulants {
  double mean = 0, variance = 0, third = 0, fourth = 0;

  /// Of the sum of a binomial or Poisson number of independent terms. By default each term is 1.
  static Cumulants binomial(double trials, double probability, const RawMoments& term = {1, 1, 1, 1});
  static Cumulants poisson(double expected, const RawMoments& term = {1, 1, 1, 1});
  static Cumulants mixture(std::span<const double> weights, std::span<const Cumulants> components);

  Cumulants& operator+=(const Cumulants& other);

  /// The standard deviation of (X - E X)², which is Exact::path_deviation for a variance. It may be infinite.
  [[nodiscard]] double deviation_of_square() const;
};

}  // namespace crosspath
