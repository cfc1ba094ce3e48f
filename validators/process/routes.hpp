#pragma once

// The solver's three routes. Each offers what it can to `answers`, and says why it left a question alone.

#include <string>
#include <vector>

#include "crosspath/validators/process/answers.hpp"

namespace crosspath::process {

/// For each question, a clause such as "there are too many states"; empty if there is nothing to say.
using Obstacles = std::vector<std::string>;

/// The closed equations for means and covariances, where rates and changes are affine.
Obstacles solve_moments(const System& system, Answers& answers);
/// The forward equation, for questions whose states are whole numbers.
Obstacles solve_forward(const System& system, Answers& answers);
/// A lattice, for the unanswered questions that depend on one flowing variable.
Obstacles solve_on_lattice(const System& system, Answers& answers);

}  // namespace crosspath::process
