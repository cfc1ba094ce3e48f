#pragma once

#include <functional>

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// The retained claim with its density multiplied by exp(tilt x), and scaled back to a total of 1.
class TiltedClaim {
 public:
  /// For a tilt of 0, or one that `is_practical` allows.
  TiltedClaim(const RetainedClaim& claim, double tilt);
  /// Whether the distribution exists, and can be drawn from at a fair cost.
  static bool is_practical(const RetainedClaim& claim, double tilt);

  double sample(Stream& random) const { return draw_(random); }

 private:
  std::function<double(Stream&)> draw_;
};

}  // namespace crosspath::surplus
