#pragma once

#include <functional>
#include <string_view>

#include "crosspath/service/sample_paths.hpp"

namespace crosspath {

/// Replays paths as CSV with the columns path, series, time and value, handed to `write` in pieces.
void write_paths_csv(const Scenario& scenario, const PathRange& range,
                     const std::function<void(std::string_view)>& write);

}  // namespace crosspath
