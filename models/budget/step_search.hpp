#pragma once

#include "crosspath/models/budget/targets.hpp"

namespace crosspath::budget {

/// The optimal targets for any revenues, also those whose probabilities move in steps. `targets` are returned
/// as they are if they are optimal already, or if no targets meet the bounds.
std::vector<double> improve_on_steps(const Budget& budget, Interval total_probability,
                                     std::vector<double> targets);

}  // namespace crosspath::budget
