#pragma once

#include <string>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/models/arrivals/parameters.hpp"

namespace crosspath::arrivals {

/// Theorem 2.10: for each index, then each time, the probability that the gap before that arrival is at most
/// that long. An index has none if the rate cannot be followed far enough, or if the work would be too great,
/// which adds a note.
std::vector<std::vector<Approximation>> gap_probabilities(const Parameters& parameters,
                                                          std::vector<std::string>& notes);

}  // namespace crosspath::arrivals
