#include "crosspath/validators/process/ode.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54_classic.hpp>
#include <cmath>

#include "crosspath/validators/process/expression.hpp"

namespace crosspath::process {

void integrate_equations(Equations& equations, Equations::Vector& y, Interval times, double& step) {
  namespace odeint = boost::numeric::odeint;
  using Vector = Equations::Vector;
  odeint::runge_kutta_cash_karp54_classic<Vector, double, Vector, double, odeint::range_algebra,
                                          odeint::default_operations, odeint::always_resizer>
      stepper;
  const auto derive = [&](const Vector& point, Vector& slope, double time) {
    equations.derive(point, slope, time);
  };
  Vector next;
  Vector error;
  for (double time = times.low; time < times.high;) {
    // So short a step is kept whatever its error, which gets past a jump in the equations.
    const double shortest = 1e-14 * std::max(time, times.high - times.low);
    step = std::max(std::min(step, equations.prepare(y)), shortest);
    const double end = std::min(time + step, times.high);
    next.resize(y.size());
    error.resize(y.size());
    stepper.do_step(derive, y, time, next, end - time, error);
    const double excess = equations.judge(next, error);
    const bool is_kept = excess <= 1 || step == shortest;
    if (is_kept && !std::isfinite(excess)) throw Unsolvable("its values overflow");
    const double factor = std::isnan(excess) ? 0.2 : std::clamp(0.9 * std::pow(excess, -0.2), 0.2, 4.0);
    if (!is_kept || end < times.high) step = (end - time) * factor;
    if (!is_kept) continue;
    y.swap(next);
    time = end;
    equations.accept(y, time);
  }
}

}  // namespace crosspath::process
