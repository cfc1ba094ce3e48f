#pragma once

#include <array>
#include <cstdint>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {

/// The number of paths on which something happened.
struct Proportion {
  std::uint64_t hits = 0;

  void merge(const Proportion& other) { hits += other.hits; }
  bool operator==(const Proportion&) const = default;
};

/// A sample's size, mean, extremes, and sums of the second to fourth powers of its deviations from the mean.
struct Moments {
  std::uint64_t count = 0;
  double mean = 0;
  double squares = 0;
  double cubes = 0;
  double fourths = 0;
  double min = infinity;
  double max = -infinity;

  void merge(const Moments& other);
  /// The same sums, taken about `centre`, as {squares, cubes, fourths}.
  [[nodiscard]] std::array<double, 3> sums_about(double centre) const;
  bool operator==(const Moments&) const = default;
};

/// Joint moments of a sample of pairs (x, y), for ratios, covariances and control variates.
struct PairMoments {
  /// sums[i][j] is the sum of dx^i dy^j, for i + j <= 3 and for i = j = 2; the other entries are unused.
  using Sums = std::array<std::array<double, 4>, 4>;

  std::uint64_t count = 0;
  double mean_x = 0;
  double mean_y = 0;
  /// About the means.
  Sums sums{};

  void merge(const PairMoments& other);
  /// The sums that follow from adding (shift_x, shift_y) to every deviation.
  static Sums shifted(const Sums& sums, double shift_x, double shift_y);
  bool operator==(const PairMoments&) const = default;
};

}  // namespace crosspath
