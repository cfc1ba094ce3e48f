#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "crosspath/scenario/scenario.hpp"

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

}  // namespace crosspath
