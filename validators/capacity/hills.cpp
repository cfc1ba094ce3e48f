#include "crosspath/validators/capacity/hills.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::capacity::analytic {

Hill top_between(const RealFunction& f, double low, double high, int bits) {
  const auto point = [&](double share) { return low + share * (high - low); };
  const auto [share, depth] =
      boost::math::tools::brent_find_minima([&](double x) { return -f(point(x)); }, 0.0, 1.0, bits);
  return {point(share), -depth};
}

std::vector<Hill> find_hills(const RealFunction& f, double low, double high, int steps) {
  std::vector<Hill> points;
  for (int i = 0; i <= steps; ++i) {
    poll_interruption();
    const double at = low + (high - low) * i / steps;
    points.push_back({at, f(at)});
  }
  std::vector<Hill> hills;
  for (int i = 0; i <= steps; ++i) {
    const Hill& before = points[std::max(i - 1, 0)];
    const Hill& after = points[std::min(i + 1, steps)];
    if (after.height > points[i].height || (i > 0 && before.height >= points[i].height)) continue;
    hills.push_back(std::ranges::max(points[i], top_between(f, before.at, after.at), {}, &Hill::height));
  }
  if (hills.empty()) hills.push_back(points.front());
  std::ranges::stable_sort(hills, std::greater(), &Hill::height);
  return hills;
}

Interval summit(const RealFunction& f, const Hill& top, Interval range, double noise) {
  const auto edge = [&](double end) {
    // Brent's method places a top no closer than about 1e-8.
    for (double share = 1e-8; share < 1; share *= 4) {
      const double at = top.at + share * (end - top.at);
      if (f(at) <= top.height - noise) return at;
    }
    return end;
  };
  return {edge(range.low), edge(range.high)};
}

}  // namespace crosspath::capacity::analytic
