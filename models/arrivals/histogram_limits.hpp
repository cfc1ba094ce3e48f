#pragma once

// A count has a histogram at each time, and a row of output for each value seen. These limits keep many times
// with large counts from filling the memory.

#include <span>

#include "crosspath/engine/tally/estimates.hpp"

namespace crosspath::arrivals {

/// Throws ParameterError if the histograms of counts with roughly these variances would not fit.
void require_histograms_fit(std::span<const double> variances, double events_per_path);

/// Whether the histograms have few enough values to list a probability for each. If not, adds a note.
bool can_list_probabilities(const Tallies& tallies, Estimates& out);

}  // namespace crosspath::arrivals
