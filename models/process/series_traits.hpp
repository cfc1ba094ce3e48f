#pragma once

#include "crosspath/models/process/dynamics.hpp"

namespace crosspath::process {

/// Sets `is_real` and `tail_index` of each series, by following the flows and draws through the `updates`
/// that a step makes. They choose a tally and a warning, so a rough answer is enough.
void find_traits(Dynamics& dynamics, const std::vector<Assignment>& updates);

}  // namespace crosspath::process
