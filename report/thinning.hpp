#pragma once

// Which of too many rows or points to show.

#include <cstddef>
#include <functional>
#include <vector>

namespace crosspath {

/// At most `most` positions below `count`, evenly spread, with the first and the last.
std::vector<std::size_t> spread(std::size_t count, std::size_t most);

/// Those, and the first `most_failures` positions that have failed, in order.
std::vector<std::size_t> spread_with_failures(std::size_t count, std::size_t most, std::size_t most_failures,
                                              const std::function<bool(std::size_t)>& has_failed);

}  // namespace crosspath
