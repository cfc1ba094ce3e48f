#pragma once

#include <string>

#include "crosspath/engine/run.hpp"
#include "crosspath/scenario/scenario.hpp"

namespace crosspath {

/// A checkpoint of format 1 does not record all that its tallies depend on. Where that leaves a doubt, this
/// plays the last paths of `options.resume` again, and throws InputError unless they give the stored tallies.
/// Returns a warning if there are too many of them to play, and otherwise nothing. `path` is for the
/// messages.
std::string check_format_1(const Scenario& scenario, const Simulator& simulator, const RunOptions& options,
                           const std::string& path);

}  // namespace crosspath
