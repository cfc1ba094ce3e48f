// A sum over a wide distribution of counts is a smooth function of the count that it starts from. It can be
// worked out on a coarse grid and interpolated, at a cost that is linear in the distribution's width.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

namespace crosspath {

/// The nodes and weights of Lagrange's interpolation at one count.
class Stencil {
 public:
  static constexpr std::size_t max_nodes = 20;

  /// For a function that has been smoothed over a standard deviation of `scale` counts. The error is below
  /// that of rounding.
  Stencil(double count, double scale);

  /// The distance between nodes: a power of two, so that neighbouring counts share them. At 1, the count is
  /// its own node.
  static double stride(double count, double scale);
  /// The terms summed for each count, if a node's value takes `width` of them.
  static double cost(double count, double scale, double width);

  /// Never negative.
  [[nodiscard]] double node(std::size_t i) const { return first_ + stride_ * static_cast<double>(i); }
  [[nodiscard]] std::span<const double> weights() const { return std::span(weights_).first(size_); }

 private:
  /// The barycentric weights of evenly spaced nodes are alternating binomial coefficients.
  static constexpr auto barycentric = [] {
    std::array<double, max_nodes> weights{1};
    for (std::size_t i = 1; i < weights.size(); ++i)
      weights[i] = -weights[i - 1] * static_cast<double>(weights.size() - i) / static_cast<double>(i);
    return weights;
  }();

  static constexpr double nodes_each_side = max_nodes / 2.0;

  double stride_;
  double first_;
  std::size_t size_ = 1;
  std::array<double, max_nodes> weights_{1};
};

// Under normal smoothing the 20th derivative is at most sqrt(20!) / scale^20 of the function's size. With ten
// nodes to a deviation, that leaves an error of 3e-18 in the middle cell.
inline double Stencil::stride(double count, double scale) {
  const double most = std::min(count, scale) / nodes_each_side;
  return most < 2 ? 1 : std::ldexp(1, std::ilogb(most));
}

inline double Stencil::cost(double count, double scale, double width) {
  return std::min(width, width / stride(count, scale) + max_nodes);
}

inline Stencil::Stencil(double count, double scale) : stride_(stride(count, scale)), first_(count) {
  const double below = stride_ * std::floor(count / stride_);
  if (below == count) return;
  first_ = below - (nodes_each_side - 1) * stride_;
  size_ = max_nodes;
  double total = 0;
  for (std::size_t i = 0; i < size_; ++i) total += weights_[i] = barycentric[i] / (count - node(i));
  for (double& weight : weights_) weight /= total;
}

}  // namespace crosspath
