#pragma once

// The parts of a scenario that several models have.

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/io/node.hpp"

namespace crosspath {

/// `{ type = "…", … }`, or a number for a constant.
Distribution read_distribution(const Node& node);
/// A number, or `{ type = "…", … }`. The model calls Rate::intensity_on, which checks the sign.
Rate read_rate(const Node& node);

}  // namespace crosspath
