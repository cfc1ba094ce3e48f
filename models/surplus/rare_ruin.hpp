#pragma once

#include <functional>
#include <string>
#include <vector>

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// Ruin is rare if Chernoff's bound on its probability p is below this. A tilted path costs some 40 plain
/// ones, and its relative variance is some 10 against 1 / p. The bound is 10 to 100 times p, so the gain is
/// then large and certain.
inline constexpr double rare_ruin_bound = 1e-4;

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

/// Importance sampling for light tails: at every point where it applies, or only where ruin is rare. A
/// point's scale is Chernoff's bound.
std::vector<RarePoint> importance_points(const Dynamics& dynamics, bool only_rare);

/// The estimator of Asmussen and Kroese (2006) for heavy tails, for a constant rate with no interest and no
/// horizon: given the number of ladder heights and all but one of them, the probability that the last is the
/// largest and ruins.
std::vector<RarePoint> conditional_points(const Dynamics& dynamics, bool only_rare);

/// Why each of those gives no point, as what the method needs.
std::string importance_obstacle(const Dynamics& dynamics);
std::string conditional_obstacle(const Dynamics& dynamics);

}  // namespace crosspath::surplus
