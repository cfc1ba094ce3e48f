#pragma once

#include <vector>

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// Bounds the probability that a surplus u, held at any time, is lost by the horizon, if no claim exceeds a
/// given size.
///
/// Let g(r) = E exp(r Y) - 1, and let K(r) be the greatest value, over all stretches of time, of g(r) times
/// the expected number of claims less r times the premiums. The exponential martingale (Gerber, 1973) gives
/// the bound exp(K(r) - r u) for every r > 0. Positive interest only helps, since g is convex. Negative
/// interest divides u by the growth of present values up to the horizon.
class ChernoffBound {
 public:
  /// With a finite horizon, `largest_claim` limits each retained claim. With none, it limits each claim's
  /// present value, and so it must be infinite unless there is interest.
  ChernoffBound(const Dynamics& dynamics, double horizon, double largest_claim);

  [[nodiscard]] double ruin_bound(double surplus, double factor) const;
  /// The least surplus whose bound is within the tolerance; infinite if there is none.
  [[nodiscard]] double safe_surplus(double tolerance, double factor) const;

 private:
  struct Exponent {
    double r, g;
  };
  /// A stretch of time, for a factor of 1.
  struct Stretch {
    double claims, premiums;
    /// The claims that it would bring if the ratio of claims to premiums stayed at its peak.
    double peak_claims;
  };

  void divide_time(const Dynamics& dynamics, double horizon);
  [[nodiscard]] double greatest_cumulant(const Exponent& exponent, double factor) const;

  std::vector<Exponent> exponents_;
  /// Empty if there is no horizon.
  std::vector<Stretch> stretches_;
  Dynamics::Trend trend_{};
  /// With no horizon, the most that the trend's time can be worth today.
  double discounted_time_ = infinity;
  double inflation_ = 1;
};

}  // namespace crosspath::surplus
