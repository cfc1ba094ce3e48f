#pragma once

#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::open_chain {

/// A normal variable, rounded to the nearest whole number and floored at zero.
class RoundedNormal {
 public:
  RoundedNormal(double normal_mean, double normal_deviation);

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double variance() const { return variance_; }
  /// With another, whose underlying normal has this correlation. It is Mehler's series in the powers of the
  /// correlation; the error bounds the terms left out.
  [[nodiscard]] Approximation covariance(const RoundedNormal& other, double correlation) const;

 private:
  void sum_over_counts(double mean, double deviation);
  void integrate_over_counts(double mean, double deviation);

  double mean_ = 0;
  double variance_ = 0;
  /// On the orthonormal Hermite polynomials, from degree 1.
  std::vector<double> coefficients_;
  /// The standard deviation that each number of those leaves unexplained, from none.
  std::vector<double> unexplained_;
};

}  // namespace crosspath::open_chain
