#pragma once

#include <vector>

#include "crosspath/validators/queue/length.hpp"

namespace crosspath::queue {

/// The length at each of the times, by the forward equation (3.11). The rates must be bounded. Throws
/// ParameterError if it takes too many states or steps.
std::vector<Length> by_forward_equation(const Parameters& parameters, const Rate& arrival_rate,
                                        const Rate& hazard);

}  // namespace crosspath::queue
