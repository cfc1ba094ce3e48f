#pragma once

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::capacity {

struct Peak {
  double at = 0;
  double value = -infinity;
};

/// A local maximum in [low, high], by the method of Brent (1973). Its place is good to about 1e-7 of the
/// interval.
Peak maximise_brent(const RealFunction& f, double low, double high);

/// Tries `steps` + 1 even points, ends included, and climbs each hill among them. Profit here often has two:
/// one at no production, and one inside.
Peak maximise(const RealFunction& f, double low, double high, int steps);

}  // namespace crosspath::capacity
