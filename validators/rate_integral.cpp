#include "crosspath/validators/rate_integral.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath {

Approximation integrate_against(const Rate& rate, const RealFunction& f, double from, double to,
                                std::vector<double> breaks) {
  const double mass = rate.integral(from, to);
  if (mass == 0) return {};
  const auto polled = [&](double time) {
    poll_interruption();
    return f(time);
  };
  if (std::isfinite(rate.range(from, to).high))
    return integrate([&](double time) { return rate(time) * polled(time); }, from, to, breaks);
  // A pole of the rate vanishes when the variable is its integral.
  for (double& point : breaks) point = rate.integral(from, std::min(point, to));
  return integrate([&](double u) { return polled(std::min(rate.inverse(from, u), to)); }, 0, mass, breaks);
}

}  // namespace crosspath
