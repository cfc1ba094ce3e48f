#include "crosspath/models/capacity/maximise.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <vector>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::capacity {

Peak maximise_brent(const RealFunction& f, double low, double high) {
  const auto [share, loss] = boost::math::tools::brent_find_minima(
      [&](double x) { return -f(std::lerp(low, high, x)); }, 0.0, 1.0, 24);
  return {std::lerp(low, high, share), -loss};
}

Peak maximise(const RealFunction& f, double low, double high, int steps) {
  const auto point = [&](int i) { return std::lerp(low, high, static_cast<double>(i) / steps); };
  std::vector<double> values;
  for (int i = 0; i <= steps; ++i) {
    poll_interruption();
    values.push_back(f(point(i)));
  }
  Peak best;
  for (int i = 0; i <= steps; ++i) {
    if ((i > 0 && values[i] <= values[i - 1]) || (i < steps && values[i] < values[i + 1])) continue;
    if (values[i] > best.value) best = {point(i), values[i]};
    const Peak top = maximise_brent(f, point(std::max(i - 1, 0)), point(std::min(i + 1, steps)));
    // An end point keeps its place unless it is beaten by more than rounding.
    if (top.value > best.value + 1e-14 * std::abs(best.value)) best = top;
  }
  return best;
}

}  // namespace crosspath::capacity
