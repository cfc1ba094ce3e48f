#pragma once

#include <cstdint>

#include "crosspath/models/queue/parameters.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::queue {

/// Numbers refer to Zhang, "Using Infinite Server Queues Theory in Stress Testing" (2016). The last two are
/// false of the real queue, and serve as negative controls.
enum class Solver : std::uint8_t {
  closed_form,  // Theorems 3.2 and 3.8.
  kolmogorov,   // The forward equation (3.11), integrated.
  quasi,        // (3.21).
  ignore_ages,  // (4.4).
};

/// Throws ParameterError if the solver does not apply to this queue, whose parameters must be checked.
void require_applicable(Solver solver, const Parameters& parameters);
Solution solve(const Parameters& given, Solver solver = Solver::closed_form);

}  // namespace crosspath::queue
