#include "crosspath/engine/random/alias_table.hpp"

#include <numeric>

namespace crosspath {

// Vose (1991): each cell that is less than full is topped up from one that is more than full.
AliasTable::AliasTable(std::span<const double> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<double> share;
  std::vector<std::size_t> underfull;
  std::vector<std::size_t> overfull;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    share.push_back(weights[i] / total * static_cast<double>(weights.size()));
    (share[i] < 1 ? underfull : overfull).push_back(i);
    cells_.push_back({.threshold = static_cast<double>(i + 1), .alias = i});
  }
  while (!underfull.empty() && !overfull.empty()) {
    const std::size_t small = underfull.back();
    const std::size_t large = overfull.back();
    underfull.pop_back();
    cells_[small] = {.threshold = static_cast<double>(small) + share[small], .alias = large};
    share[large] -= 1 - share[small];
    if (share[large] < 1) {
      overfull.pop_back();
      underfull.push_back(large);
    }
  }
}

}  // namespace crosspath
