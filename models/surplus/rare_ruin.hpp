#pragma once

#include <functional>
#include <string>
#include <vector>

#include "crosspath/models/surplus/process.hpp"

namespace crosspath::surplus {

/// A capital and horizon with an estimator of their own.
struct RarePoint {
  double capital = 0;
  double horizon = 0;
  /// Plays one path, and returns an unbiased estimate of the probability of ruin, divided by `scale` so that
  /// its powers do not underflow. It adds its claims to `events`.
  std::function<double(Stream& random, std::uint64_t& events)> sample;
  double scale = 1;
  double bias_bound = 0;
  double expected_events = 1;
};

/// Importance sampling for light tails: at every point where it applies, or only where ruin is rare.
std::vector<RarePoint> importance_points(const Process& process, bool only_rare);

/// Asmussen and Kroese's estimator for heavy tails, for a constant rate with no interest and no horizon:
/// given the number of ladder heights and all but one of them, the chance that the last is the largest and
/// ruins.
std::vector<RarePoint> conditional_points(const Process& process, bool only_rare);

}  // namespace crosspath::surplus
