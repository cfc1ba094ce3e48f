#include "crosspath/models/cancellation/stencil.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath::cancellation {
namespace {

/// The barycentric weights of evenly spaced nodes are alternating binomial coefficients.
constexpr auto barycentric = [] {
  std::array<double, Stencil::max_nodes> weights{1};
  for (std::size_t i = 1; i < weights.size(); ++i)
    weights[i] = -weights[i - 1] * static_cast<double>(weights.size() - i) / static_cast<double>(i);
  return weights;
}();

constexpr double nodes_each_side = Stencil::max_nodes / 2.0;

}  // namespace

// Under normal smoothing the 20th derivative is at most sqrt(20!) / scale^20 of the function's size. With ten
// nodes to a deviation, that leaves an error of 3e-18 in the middle cell.
double Stencil::stride(double count, double scale) {
  const double most = std::min(count, scale) / nodes_each_side;
  return most < 2 ? 1 : std::ldexp(1, std::ilogb(most));
}

double Stencil::cost(double count, double scale, double width) {
  return std::min(width, width / stride(count, scale) + max_nodes);
}

Stencil::Stencil(double count, double scale) : stride_(stride(count, scale)), first_(count) {
  const double below = stride_ * std::floor(count / stride_);
  if (below == count) return;
  first_ = below - (nodes_each_side - 1) * stride_;
  size_ = max_nodes;
  double total = 0;
  for (std::size_t i = 0; i < size_; ++i) total += weights_[i] = barycentric[i] / (count - node(i));
  for (double& weight : weights_) weight /= total;
}

}  // namespace crosspath::cancellation
