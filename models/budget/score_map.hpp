#pragma once

#include <vector>

#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::budget {

/// The rising map that turns a standard normal score into a draw of a distribution. Where it has no closed
/// form it is a table of parabolas, good to about 1e-6 of the distribution's spread, and the distribution's
/// own quantile where those do not fit.
class ScoreMap {
 public:
  explicit ScoreMap(Distribution distribution);

  double operator()(double score) const;

  /// Its coefficients on the normalised Hermite polynomials of degree 1, 2, …. Two distributions whose scores
  /// have correlation r have covariance Σ a_k b_k r^k.
  [[nodiscard]] std::vector<double> hermite_coefficients() const;
  /// With this many terms in place of 40.
  [[nodiscard]] std::vector<double> hermite_coefficients(std::size_t terms) const;

 private:
  struct Cell {
    double low, middle, high;
    bool smooth;
    [[nodiscard]] double at(double share) const;
  };

  [[nodiscard]] double exact(double score, Interval bracket) const;

  Distribution revenue_;
  std::vector<Cell> cells_;
};

}  // namespace crosspath::budget
