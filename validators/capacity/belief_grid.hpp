#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "crosspath/validators/capacity/credibility.hpp"

namespace crosspath::capacity::analytic {

/// Lagrange's interpolation through the `Size` nearest of the nodes 0, 1, …, `last`.
template <std::size_t Size>
struct Lagrange {
  std::size_t first;
  std::array<double, Size> weights;

  Lagrange(double position, std::size_t last)
      : first(static_cast<std::size_t>(
            std::clamp(position - (Size / 2.0 - 1), 0.0, static_cast<double>(last + 1 - Size)))) {
    const double x = std::clamp(position, 0.0, static_cast<double>(last)) - static_cast<double>(first);
    double before = 1;
    for (std::size_t i = 0; i < Size; ++i) {
      weights[i] = before * scales[i];
      before *= x - static_cast<double>(i);
    }
    double after = 1;
    for (std::size_t i = Size; i-- > 0;) {
      weights[i] *= after;
      after *= x - static_cast<double>(i);
    }
  }

  template <class Value>
  double operator()(const Value& value_at) const {
    double sum = 0;
    for (std::size_t i = 0; i < Size; ++i) sum += weights[i] * value_at(first + i);
    return sum;
  }

 private:
  static constexpr std::array<double, Size> scales = [] {
    std::array<double, Size> products{};
    for (std::size_t i = 0; i < Size; ++i) {
      products[i] = 1;
      for (std::size_t j = 0; j < Size; ++j) {
        if (i != j) products[i] /= static_cast<double>(i) - static_cast<double>(j);
      }
    }
    return products;
  }();
};

/// The posterior means that can come about, evenly spaced for normal consumption and in even ratios for
/// gamma. On that scale a sample moves the mean by a step whose distribution does not depend on where it
/// starts.
struct BeliefGrid {
  /// The probability of a true mean beyond each end.
  static constexpr double tail = 1e-10;

  BeliefGrid(const Credibility& prior, std::size_t steps);

  std::vector<double> means;
  double spacing;
  std::size_t prior_node;
};

/// The weights that turn values on a grid into their expectation before a further sample.
class Transition {
 public:
  Transition(const BeliefGrid& grid, const Credibility& belief, double sample);

  /// Values are taken to be flat beyond the grid.
  [[nodiscard]] double expectation(std::span<const double> values, std::size_t node) const;

 private:
  /// The move, in nodes, that the first weight belongs to.
  std::ptrdiff_t first_move_ = 0;
  std::vector<double> weights_;
  /// The sums of the first 0, 1, … weights.
  std::vector<double> sums_;
};

}  // namespace crosspath::capacity::analytic
