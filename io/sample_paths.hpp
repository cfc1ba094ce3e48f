#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "crosspath/io/scenario.hpp"

namespace crosspath {

/// Paths by their index in a run with this seed.
struct PathRange {
  std::uint64_t seed = 0;
  std::uint64_t first = 0;
  std::uint64_t count = 1;
};

using PathPoint = std::function<void(std::uint64_t path, std::string_view series, double time, double value)>;

/// Replays paths one after another, point by point, and keeps nothing.
void replay_paths(const Scenario& scenario, const PathRange& range, const PathPoint& point);

/// The same as CSV with the columns path, series, time and value, handed to `write` in pieces.
void write_paths_csv(const Scenario& scenario, const PathRange& range,
                     const std::function<void(std::string_view)>& write);

}  // namespace crosspath
