#pragma once

#include <cstddef>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::open_chain {

/// A normal variable, rounded to the nearest whole number and floored at zero.
class RoundedNormal {
 public:
  static constexpr std::size_t max_terms = 200;

  /// `terms` is the length of the series that `covariance` sums. The mean and the variance need none.
  RoundedNormal(double normal_mean, double normal_deviation, std::size_t terms = max_terms);

  /// Enough for correlations up to this one, or else `max_terms`.
  static std::size_t terms_for(double correlation);

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double variance() const { return variance_; }
  /// With another, whose underlying normal has this correlation. It is the series of Mehler (1866) in the
  /// powers of the correlation; the error bounds the terms left out.
  [[nodiscard]] Approximation covariance(const RoundedNormal& other, double correlation) const;

 private:
  void sum_over_counts(double mean, double deviation);
  void integrate_over_counts(double mean, double deviation);

  double mean_ = 0;
  double variance_ = 0;
  /// On the orthonormal Hermite polynomials, from degree 1.
  std::vector<double> coefficients_;
  /// At position m, the standard deviation that the first m of those terms leave unexplained.
  std::vector<double> unexplained_;
};

}  // namespace crosspath::open_chain
