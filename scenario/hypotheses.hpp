#pragma once

#include <vector>

#include "crosspath/scenario/node.hpp"
#include "crosspath/validators/hypothesis.hpp"

namespace crosspath {

/// The scenario's [[hypothesis]] entries; docs/hypotheses.md has the keys.
std::vector<Hypothesis> read_hypotheses(const Node& scenario);

}  // namespace crosspath
