#include "crosspath/engine/random/alias_table.hpp"

#include <numeric>

namespace crosspath {

AliasTable::AliasTable(std::span<const double> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<double> share;
  std::vector<std::size_t> poor;
  std::vector<std::size_t> rich;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    share.push_back(weights[i] / total * static_cast<double>(weights.size()));
    (share[i] < 1 ? poor : rich).push_back(i);
    cells_.push_back({.threshold = static_cast<double>(i + 1), .alias = i});
  }
  while (!poor.empty() && !rich.empty()) {
    const std::size_t taker = poor.back();
    const std::size_t giver = rich.back();
    poor.pop_back();
    cells_[taker] = {.threshold = static_cast<double>(taker) + share[taker], .alias = giver};
    share[giver] -= 1 - share[taker];
    if (share[giver] < 1) {
      rich.pop_back();
      poor.push_back(giver);
    }
  }
}

}  // namespace crosspath
