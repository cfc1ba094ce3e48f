#pragma once

#include <array>
#include <cstddef>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {

/// The polynomial through a function's values at the Chebyshev points of an interval.
class ChebyshevSeries {
 public:
  static constexpr std::size_t size = 17;
  using Values = std::array<double, size>;

  /// Where the function is to be evaluated. Neither end is among them.
  static Values points(Interval interval);
  ChebyshevSeries(Interval interval, const Values& values);

  double operator()(double x) const;
  /// The size of the last two terms, which estimates the error for a smooth function.
  [[nodiscard]] double error() const;

 private:
  Interval interval_;
  Values coefficients_{};
};

}  // namespace crosspath
