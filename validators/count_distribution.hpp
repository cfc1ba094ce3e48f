#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/validators/solution.hpp"

namespace crosspath {

/// A distribution on the whole numbers, kept where it is not negligible. Terms are found by recursion outward
/// from the mode, so nothing underflows however large the mean.
struct CountDistribution {
  std::int64_t first = 0;
  std::vector<double> probabilities = {1};

  /// The most probabilities that a solver lists. A row takes up to 3 kB on its way to the output.
  static constexpr double max_rows = 250'000;
  /// Roughly how many rows `list` adds for a bell-shaped distribution with this variance.
  static double rows_listed(double variance);

  static CountDistribution poisson(double mean);
  static CountDistribution binomial(double trials, double probability);

  [[nodiscard]] std::int64_t end() const { return first + static_cast<std::int64_t>(probabilities.size()); }
  [[nodiscard]] double at(std::int64_t count) const {
    return count >= first && count < end() ? probabilities[count - first] : 0;
  }
  /// The distribution of the sum of two independent counts. It takes a step for each pair of terms.
  [[nodiscard]] CountDistribution plus(const CountDistribution& other) const;
  /// Adds `weight` times the other's probabilities, to build a mixture from an empty one.
  void blend(double weight, const CountDistribution& other);
  /// The least count with at least `level` of the probability at or below it.
  [[nodiscard]] double quantile(double level) const;

  /// A bound on the relative error that arithmetic has put into any sum of the terms.
  [[nodiscard]] double rounding() const;

  /// How many rows `list` adds.
  [[nodiscard]] double rows() const;
  /// Adds a value at key {count} for each term that is not negligible. `error` bounds the change in any
  /// probability that the errors of the parameters can make.
  void list(const Key& key, double error, const std::string& formula, Solution& solution) const;
};

}  // namespace crosspath
