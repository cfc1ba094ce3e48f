#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "crosspath/engine/tally/moments.hpp"

namespace crosspath {

/// A sample's whole law in bounded memory, for probabilities, quantiles and tail means. It is exact while the
/// sample has at most `max_bins` distinct values. Past that, values that agree in their leading bits share a
/// bin, and as many bits are kept as fit; which bins result depends on the values alone, not on their order.
struct Histogram {
  static constexpr std::size_t max_bins = 1U << 14U;
  /// A sample of whole numbers may have more, so that the law of a large count stays exact.
  static constexpr std::size_t max_whole_bins = 1U << 17U;

  struct Bin {
    double low, high;  // The least and greatest value seen in it.
    std::uint64_t count;
    double mean;
    double squares;  // Of deviations from the bin's mean.
    bool operator==(const Bin&) const = default;
  };

  /// In rising order.
  std::vector<Bin> bins;
  /// How many trailing bits are ignored.
  std::uint32_t dropped_bits = 0;
  bool whole_numbers = true;

  static Histogram of(std::vector<double> values);
  void merge(const Histogram& other);

  [[nodiscard]] std::uint64_t count() const;
  [[nodiscard]] bool exact() const { return dropped_bits == 0; }
  /// The mean and the sum of squares are exact; higher powers treat each bin as a point.
  [[nodiscard]] Moments moments() const;
  /// The rank-th smallest value, counted from 1 and clamped; interpolated inside a bin.
  [[nodiscard]] double order_statistic(double rank) const;
  /// Bounds on how many values are below x, or at most x if `inclusive`.
  [[nodiscard]] Interval count_below(double x, bool inclusive) const;

  bool operator==(const Histogram&) const = default;
};

}  // namespace crosspath
