// A step of either recursion sums over a law of claims, so as a function of the claims so far it is as smooth
// as that law is wide. It is worked out on a coarse grid and interpolated, at a cost that is linear in the
// width.
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace crosspath::cancellation {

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
  double stride_;
  double first_;
  std::size_t size_ = 1;
  std::array<double, max_nodes> weights_{1};
};

}  // namespace crosspath::cancellation
