#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace crosspath::process {

/// Numbers distinct rows of doubles from 0, in the order in which they come. The rows lie end to end and the
/// hash table holds only their numbers, which takes a fraction of the memory of a map of vectors.
class RowSet {
 public:
  explicit RowSet(std::size_t width) : width_(width) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const { return 8 * cells_.capacity() + 4 * table_.size(); }
  std::span<const double> operator[](std::size_t number) const {
    return {cells_.data() + number * width_, width_};
  }

  /// The row's number, or `size()` if it is absent.
  [[nodiscard]] std::size_t find(std::span<const double> row) const {
    return std::min<std::size_t>(table_[place_of(row)], size_);
  }

  /// The row's number, which is the old size if it is new.
  std::uint32_t insert(std::span<const double> row) {
    const std::size_t place = place_of(row);
    if (table_[place] != vacant) return table_[place];
    cells_.insert(cells_.end(), row.begin(), row.end());
    table_[place] = size_++;
    if (2 * std::size_t{size_} > table_.size()) {
      table_.assign(2 * table_.size(), vacant);
      for (std::uint32_t number = 0; number < size_; ++number) table_[place_of((*this)[number])] = number;
    }
    return size_ - 1;
  }

 private:
  static constexpr std::uint32_t vacant = ~std::uint32_t{0};

  /// The two zeros are one value, and a NaN equals itself.
  static std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value + 0.0); }

  [[nodiscard]] std::size_t place_of(std::span<const double> row) const {
    std::uint64_t hash = 0;
    for (const double value : row) {
      hash = (hash ^ bits_of(value) ^ (bits_of(value) >> 32U)) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 29U;
    }
    const auto same = [](double a, double b) { return bits_of(a) == bits_of(b); };
    std::size_t place = (hash * 0xbf58476d1ce4e5b9 >> 32U) & (table_.size() - 1);
    while (table_[place] != vacant && !std::ranges::equal(row, (*this)[table_[place]], same))
      place = (place + 1) & (table_.size() - 1);
    return place;
  }

  std::size_t width_;
  std::uint32_t size_ = 0;
  std::vector<double> cells_;
  std::vector<std::uint32_t> table_ = std::vector<std::uint32_t>(16, vacant);
};

}  // namespace crosspath::process
