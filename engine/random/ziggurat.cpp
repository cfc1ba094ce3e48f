#include "crosspath/engine/random/ziggurat.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath {
namespace {

constexpr double half_normal_peak = std::numbers::sqrt2 * std::numbers::inv_sqrtpi;
constexpr int max_width_iterations = 2000;

}  // namespace

double Ziggurat::density(double x) const {
  return shape_ == Shape::exponential ? math::exp(-x) : half_normal_peak * math::exp(-x * x / 2);
}

double Ziggurat::survival(double x) const {
  return shape_ == Shape::exponential ? math::exp(-x) : std::erfc(x / std::numbers::sqrt2);
}

// The widest layer of area 1 / slots that stands on `bottom`, or 0. The iteration falls to the largest root
// of x (density(x) - bottom) = 1 / slots, if there is one.
double Ziggurat::next_width(double start, double bottom) const {
  const double peak = density(0);
  double x = start;
  for (int step = 0; step < max_width_iterations; ++step) {
    const double top = bottom + 1 / (slots * x);
    if (top >= peak) break;
    const double depth = -math::log(top / peak);
    const double next = shape_ == Shape::exponential ? depth : std::sqrt(2 * depth);
    if (next >= x) return x;
    x = next;
  }
  return 0;
}

Ziggurat::Ziggurat(Shape shape) : shape_(shape) {
  std::vector<double> areas;
  widths_[0] = next_width(20, 0);
  for (std::size_t i = 1; widths_[i - 1] > 0; ++i) {
    const double right = widths_[i - 1];
    const double bottom = density(right);
    const double left = widths_[i] = next_width(right, bottom);
    const double width = right - left;
    const double height = density(left) - bottom;
    const double curvature = density(left) * (shape == Shape::exponential ? 1 : 1 + right * right);
    slivers_.push_back({left, width, bottom, height, curvature * width * width / (8 * height)});
    areas.push_back(survival(left) - survival(right) - bottom * width);
  }
  areas.push_back(survival(widths_[0]));
  regions_ = AliasTable(areas);
  std::ranges::transform(widths_, scaled_widths_.begin(), [](double width) { return width * 0x1p-64; });
}

double Ziggurat::tail(Stream& random) const {
  const double start = widths_[0];
  if (shape_ == Shape::exponential) return start + random.exponential();
  while (true) {
    const double excess = random.exponential() / start;
    if (2 * random.exponential() > excess * excess) return start + excess;
  }
}

double Ziggurat::remainder(Stream& random) const {
  const std::size_t region = regions_.pick(random.uniform());
  if (region == slivers_.size()) return tail(random);
  const Sliver& box = slivers_[region];
  while (true) {
    // A point in the triangle under the diagonal, enlarged to hold the curve.
    const double u = random.uniform();
    const double v = random.uniform();
    const double across = std::min(u, v) * (1 + box.bend);
    const double up = (1 - std::max(u, v)) * (1 + box.bend);
    const double x = box.left + across * box.width;
    if (across + up < 1 - box.bend) return x;
    if (across < 1 && box.bottom + up * box.height < density(x)) return x;
  }
}

}  // namespace crosspath
