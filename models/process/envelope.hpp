#pragma once

// Step bounds on the rate functions, for thinning (Lewis and Shedler, 1979).

#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::process {

/// A stretch of time, which all paths cross before any goes on.
struct Piece {
  double from = 0;
  double to = 0;
  /// Of each rate function.
  std::vector<Interval> bounds;
};

/// Cuts the time from 0 to the last of the sorted `times` into pieces, with an end at each of them. A time of
/// 0 gives a piece of no length.
std::vector<Piece> envelope_of(const std::vector<Rate>& rates, const std::vector<double>& times);

}  // namespace crosspath::process
