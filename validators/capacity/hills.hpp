#pragma once

#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::capacity::analytic {

struct Hill {
  double at = 0;
  double height = -infinity;
};

/// A local maximum, by the method of Brent (1973), placed to about 2^-bits of the interval.
Hill top_between(const RealFunction& f, double low, double high, int bits = 26);

/// The local maxima that show among `steps` + 1 even points, ends included. The highest comes first.
std::vector<Hill> find_hills(const RealFunction& f, double low, double high, int steps);

/// The points on each side of a top at which f has fallen by `noise`, to within a factor of 4 in distance.
Interval summit(const RealFunction& f, const Hill& top, Interval range, double noise);

}  // namespace crosspath::capacity::analytic
