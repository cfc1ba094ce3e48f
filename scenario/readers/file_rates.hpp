#pragma once

// The rates that a scenario takes from a file.

#include <optional>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/scenario/node.hpp"
#include "crosspath/scenario/readers/common.hpp"

namespace crosspath {

struct RatePoints {
  std::vector<double> times;
  std::vector<double> values;
  std::optional<double> period;
};

/// From `file`, `time_column` and `column`: the starts of steps, or else points to interpolate.
RatePoints read_rate_points(const Node& node, bool stepped);
/// Warns if points from a file, with no period, end before the horizon. A last step is taken to be as long as
/// the longest, since months differ.
void warn_if_short(const Node& node, const RatePoints& points, bool stepped, Horizon horizon);

Rate read_proportional_hazards(const Node& node);
/// The same, with a warning if the rows end before the horizon.
Rate read_proportional_hazards(const Node& node, Horizon horizon);

}  // namespace crosspath
