#pragma once

// The rates that a scenario takes from a file.

#include <optional>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/io/node.hpp"

namespace crosspath {

struct RatePoints {
  std::vector<double> times;
  std::vector<double> values;
  std::optional<double> period;
};

/// From `file`, `time_column` and `column`: the starts of steps, or else points to interpolate.
RatePoints read_rate_points(const Node& node, bool stepped);
Rate read_proportional_hazards(const Node& node);

}  // namespace crosspath
