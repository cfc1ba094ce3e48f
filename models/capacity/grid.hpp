#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "crosspath/models/capacity/forecast.hpp"

namespace crosspath::capacity {

/// Evenly spaced nodes, at least four.
struct Axis {
  double first = 0;
  double step = 1;
  std::size_t size = 0;

  [[nodiscard]] double node(std::size_t i) const { return first + step * static_cast<double>(i); }
  /// In steps from the first node, and never outside the axis.
  [[nodiscard]] double position(double x) const {
    return std::clamp((x - first) / step, 0.0, static_cast<double>(size - 1));
  }
};

/// Cubic interpolation: the weights of four neighbouring nodes.
struct Cubic {
  std::size_t first;
  std::array<double, 4> weights;

  Cubic(double position, std::size_t size);

  /// `value` gives the value at a node.
  template <class Value>
  double operator()(const Value& value) const {
    return weights[0] * value(first) + weights[1] * value(first + 1) + weights[2] * value(first + 2) +
           weights[3] * value(first + 3);
  }
};

/// The mean of a function of the state, one random step later. As the step's law is the same from every
/// state, that is a convolution. Beyond the axis the function is taken to be flat.
class Smoother {
 public:
  Smoother(const Axis& states, std::span<const Step> steps);

  [[nodiscard]] double at(std::span<const double> values, std::size_t node) const;
  [[nodiscard]] std::vector<double> everywhere(std::span<const double> values) const;

 private:
  /// The offset that the first weight belongs to.
  std::ptrdiff_t offset_ = 0;
  std::vector<double> weights_;
};

}  // namespace crosspath::capacity
