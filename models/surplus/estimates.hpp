#pragma once

// Turns the tallies of the surplus simulators into result rows.

#include <cstdint>

#include "crosspath/engine/tally/estimates.hpp"
#include "crosspath/models/surplus/recorder.hpp"

namespace crosspath::surplus {

/// That the number of record lows is geometric, and that their heights follow the claims' integrated tail.
inline constexpr const char* ladder_theorem = "the Pollaczek-Khinchine theorem";

/// The results of paths that were played by claims and ladder heights.
void add_path_estimates(const Dynamics& dynamics, const TruncationPlan& plan, const Slots& slots,
                        const Tallies& tallies, Estimates& out);

/// The net premium that every path collected, unless the user gave just that number.
void add_premium(const Dynamics& dynamics, std::uint64_t paths, Estimates& out);

}  // namespace crosspath::surplus
