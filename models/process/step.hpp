#pragma once

#include "crosspath/models/process/dynamics.hpp"

namespace crosspath::process {

/// What each Stage of a step assigns. It adds their terms to the graph, and fills in the members of
/// `dynamics` that describe the step. The inputs and the thresholds must be in place.
std::vector<std::vector<Assignment>> plan_step(Dynamics& dynamics);

}  // namespace crosspath::process
