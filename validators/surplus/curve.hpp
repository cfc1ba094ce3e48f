#pragma once

// What is asked of a route to the probability of ruin, and what it answers.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::surplus {

/// One value for each capital, or each pair of capital and bound.
using Curve = std::vector<Approximation>;

/// What a path that is ruined counts for. The others count for 0.
enum class Payoff : std::uint8_t { one, time_of_ruin, deficit };

inline constexpr double unit_roundoff = 0x1p-53;
/// The absolute error at which refinement stops. It is below the standard error of 10^10 paths.
inline constexpr double default_tolerance = 2e-6;
/// Work is counted in rough nanoseconds. Counting it, not timing it, keeps the answer the same on every
/// machine.
inline constexpr double default_work = 1.2e9;

/// The value with the smaller error. If the two contradict each other, either may be the wrong one, and the
/// error covers both.
inline Approximation better_of(Approximation first, Approximation second) {
  if (!std::isfinite(second.value + second.error)) return first;
  Approximation better = second.error < first.error ? second : first;
  const double gap = std::abs(first.value - second.value);
  if (gap > first.error + second.error) better.error = gap + first.error + second.error;
  return better;
}

/// When a route may stop refining.
struct Accuracy {
  double absolute = default_tolerance;
  double relative = 2e-4;
  /// Smaller values need no smaller an error than this one does.
  double smallest_value = 0;
  double work = default_work;

  [[nodiscard]] double allowed_error(double value) const {
    return std::min(absolute, relative * std::max(std::abs(value), smallest_value));
  }
};

}  // namespace crosspath::surplus
