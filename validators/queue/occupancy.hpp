#pragma once

// Who is still in service at a time: the parameters of Theorems 3.2 and 3.8.

#include <vector>

#include "crosspath/models/queue/process.hpp"

namespace crosspath::queue {

/// The chance that a customer who began at the start is still in service at `time`.
double initial_survival(const Process& process, double time);
/// The same for each of the customers of known age.
std::vector<double> veteran_survivals(const Process& process, double time);
/// The expected number who arrive by `arrived_by` and are still in service at `time`, which is no earlier.
/// Both may be infinite, for the steady state.
Approximation staying_arrivals(const Process& process, double arrived_by, double time);

}  // namespace crosspath::queue
