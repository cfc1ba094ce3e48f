#pragma once

// Consumption that is known, and falls with experience. Nothing is random, and each product can be planned
// alone.

#include <array>
#include <string>
#include <vector>

#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

/// An item uses `first` at the start, and is halfway to `final` once `half_quantity` have been made.
struct LearningCurve {
  double first = 0;
  double final = 0;
  double half_quantity = 0;

  double operator()(double made) const {
    return (made * final + half_quantity * first) / (made + half_quantity);
  }
};

struct Product {
  std::string name;
  std::vector<Period> periods;
  LearningCurve curve;
};

/// Each policy's decisions for a range of products. The static policy plans as if every item used `first`.
struct Schedule {
  /// Throws ParameterError.
  static void check(const std::vector<Product>& products);
  explicit Schedule(std::vector<Product> given);

  std::vector<Product> products;
  /// By policy, then product, then period.
  std::array<std::vector<std::vector<Decision>>, policies.size()> decisions;
};

}  // namespace crosspath::capacity
