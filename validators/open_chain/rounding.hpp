#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>

namespace crosspath::open_chain {

/// A bound on the relative rounding error of a sum carried forward over this many dates: 45 units in the last
/// place for each date, and ten dates' worth for setting up.
inline double rounding_after(std::size_t dates) {
  return 1e-14 * static_cast<double>(dates + 10);
}

/// Arithmetic on subnormal numbers is many times slower, and a fading term can stay among them for ever.
inline double without_subnormal(double value) {
  return std::abs(value) < std::numeric_limits<double>::min() ? 0 : value;
}

/// Holds a result that nothing simulates against an equation which it must satisfy. `scale` is the size of
/// the equation's terms, and `error` what is known of their error besides. Terms that overflow are not
/// judged.
inline void require_identity(std::string_view result, double left, double right, double scale,
                             double error = 0) {
  // Far above rounding and underflow, and far below any slip in a formula.
  constexpr double relative_tolerance = 1e-6;
  constexpr double absolute_tolerance = 1e-140;
  const double residual = std::abs(left - right);
  if (std::isfinite(residual) &&
      residual > relative_tolerance * std::abs(scale) + error + absolute_tolerance) {
    throw std::logic_error("the solver's " + std::string(result) +
                           " does not satisfy its defining equation; this is a fault in crosspath");
  }
}

}  // namespace crosspath::open_chain
