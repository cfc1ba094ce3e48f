#pragma once

#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath {

/// The integral of rate(t) f(t), for a prepared rate that may have poles. `breaks` are those of both factors.
Approximation integrate_against(const Rate& rate, const RealFunction& f, double from, double to,
                                std::vector<double> breaks);

}  // namespace crosspath
