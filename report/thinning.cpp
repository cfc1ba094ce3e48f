#include "crosspath/report/thinning.hpp"

#include <algorithm>

namespace crosspath {

std::vector<std::size_t> spread(std::size_t count, std::size_t most) {
  std::vector<std::size_t> positions(std::min(count, most));
  for (std::size_t i = 1; i < positions.size(); ++i) positions[i] = i * (count - 1) / (positions.size() - 1);
  return positions;
}

std::vector<std::size_t> spread_with_failures(std::size_t count, std::size_t most, std::size_t most_failures,
                                              const std::function<bool(std::size_t)>& has_failed) {
  const std::vector<std::size_t> even = spread(count, most);
  std::vector<std::size_t> positions;
  std::size_t failures = 0;
  for (std::size_t i = 0; i < count; ++i) {
    if ((has_failed(i) && ++failures <= most_failures) || std::ranges::binary_search(even, i))
      positions.push_back(i);
  }
  return positions;
}

}  // namespace crosspath
