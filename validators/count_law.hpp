#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/validators/solution.hpp"

namespace crosspath {

/// A law on the whole numbers, kept where it is not negligible. Terms are found by recursion outward from the
/// mode, so nothing underflows however large the mean.
struct CountLaw {
  std::int64_t first = 0;
  std::vector<double> probabilities = {1};

  static CountLaw poisson(double mean);
  static CountLaw binomial(double trials, double chance);

  [[nodiscard]] std::int64_t end() const { return first + static_cast<std::int64_t>(probabilities.size()); }
  [[nodiscard]] double at(std::int64_t count) const {
    return count >= first && count < end() ? probabilities[count - first] : 0;
  }
  /// The law of the sum of two independent counts. It takes a step for each pair of terms.
  [[nodiscard]] CountLaw plus(const CountLaw& other) const;
  /// Adds `weight` times the other's probabilities, to build a mixture from an empty law.
  void blend(double weight, const CountLaw& other);
  /// The least count with at least `level` of the law at or below it.
  [[nodiscard]] double quantile(double level) const;

  /// Adds a value at key {count} for each term that is not negligible. `error` bounds the change in any
  /// probability that the errors of the law's parameters can make.
  void list(const Key& key, double error, const std::string& formula, Solution& solution) const;
};

}  // namespace crosspath
