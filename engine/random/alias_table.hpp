#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace crosspath {

/// Picks an index with given weights from one uniform, in constant time (Walker's alias method).
class AliasTable {
 public:
  AliasTable() = default;
  /// The weights are finite, not negative, and not all zero.
  explicit AliasTable(std::span<const double> weights);

  /// `uniform` is in [0, 1).
  [[nodiscard]] std::size_t pick(double uniform) const {
    const double position = uniform * static_cast<double>(cells_.size());
    const auto index = static_cast<std::size_t>(static_cast<std::ptrdiff_t>(position));
    const Cell& cell = cells_[index];
    // A mask, since a branch here would be mispredicted half the time.
    const std::size_t kept = std::size_t{0} - static_cast<std::size_t>(position < cell.threshold);
    return cell.alias ^ ((cell.alias ^ index) & kept);
  }

 private:
  struct Cell {
    double threshold;  // The cell's index plus the share of it that it keeps.
    std::size_t alias;
  };
  std::vector<Cell> cells_;
};

}  // namespace crosspath
