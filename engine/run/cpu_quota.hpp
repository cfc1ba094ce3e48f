#pragma once

#include <optional>
#include <string>

namespace crosspath {

/// The CPUs that this process's control groups (version 1 or 2) allow, rounded up, if they set a limit.
/// `root` is where /proc and /sys are found.
std::optional<unsigned> cpu_quota(const std::string& root = "");

}  // namespace crosspath
