#include "crosspath/validators/queue/ode_integrator.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::queue {
namespace {

namespace odeint = boost::numeric::odeint;

/// Of the sum of a step's errors over the states.
constexpr double step_tolerance = 1e-12;
/// Steps times states; each takes some 20 nanoseconds.
constexpr double max_ode_work = 1e9;
/// The fixed cost of a step, in states.
constexpr double step_overhead = 100;
/// The method is stable while the step times the fastest rate of change stays below this.
constexpr double stability_limit = 3.3;

/// Odeint's measure of a step's error. Its own takes the greatest entry, but the sum bounds the error of
/// every probability and of every sum of them, and is kept for the caller.
struct SummedError {
  double vectors = 1;
  double* latest = nullptr;

  template <class Algebra>
  double error(Algebra& /*algebra*/, const std::vector<double>& /*state*/,
               const std::vector<double>& /*slope*/, const std::vector<double>& errors,
               double /*step*/) const {
    double sum = 0;
    for (const double entry : errors) sum += std::abs(entry);
    *latest = sum / vectors;
    return std::isfinite(sum) ? *latest / step_tolerance : infinity;
  }
};

using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<std::vector<double>>, SummedError>;

void require_ode_work(double work) {
  require_within_limit("solver", std::round(work), max_ode_work,
                       "steps times states for the Kolmogorov equations");
}

}  // namespace

OdeIntegrator::OdeIntegrator(const BirthDeath& chain, Side side, std::size_t vectors)
    : chain_(&chain), side_(side), vectors_(vectors) {}

double OdeIntegrator::work_per_step() const {
  return static_cast<double>(chain_->states * vectors_) + step_overhead;
}

void OdeIntegrator::require_feasible(double from, double to) const {
  const double jumps = chain_->arrival_rate.integral(from, to) +
                       static_cast<double>(chain_->states) * chain_->service_rate.integral(from, to);
  require_ode_work(jumps / stability_limit * work_per_step());
}

double OdeIntegrator::run(double begin, double end, std::vector<double>& state) {
  const double low = std::min(begin, end);
  const double high = std::max(begin, end);
  std::vector<double> points = chain_->arrival_rate.breaks(low, high);
  std::ranges::copy(chain_->service_rate.breaks(low, high), std::back_inserter(points));
  points.insert(points.end(), {low, high});
  std::ranges::sort(points);
  if (end < begin) std::ranges::reverse(points);
  double error = 0;
  for (std::size_t i = 1; i < points.size(); ++i)
    error += cross_smooth_piece(points[i - 1], points[i], state);
  return error;
}

double OdeIntegrator::cross_smooth_piece(double begin, double end, std::vector<double>& state) {
  const double length = std::abs(end - begin);
  // The rates are read just inside the piece, on this side of any jump.
  const double margin = std::min(2 * unit_rounding * std::max(std::abs(begin), std::abs(end)), length / 2);
  const auto system = [&](const std::vector<double>& x, std::vector<double>& slope, double covered) {
    apply_generator(begin + std::copysign(std::clamp(covered, margin, length - margin), end - begin), x,
                    slope);
  };
  double latest_error = 0;
  Stepper stepper(SummedError{.vectors = static_cast<double>(vectors_), .latest = &latest_error});
  double error = 0;
  double step = length / 4;
  for (double covered = 0; covered < length;) {
    poll_interruption();
    work_ += work_per_step();
    require_ode_work(work_);
    step = std::min(step, length - covered);
    if (stepper.try_step(system, state, covered, step) == odeint::success)
      error += latest_error + 8 * unit_rounding;
  }
  return error;
}

void OdeIntegrator::apply_generator(double time, const std::vector<double>& state,
                                    std::vector<double>& slope) const {
  const double birth = chain_->arrival_rate(time);
  const double death = chain_->service_rate(time);
  const auto states = static_cast<int>(chain_->states);
  for (std::size_t vector = 0; vector < vectors_; ++vector) {
    const double* x = &state[vector * chain_->states];
    double* change = &slope[vector * chain_->states];
    for (int k = 0; k < states; ++k) {
      const double below = k > 0 ? x[k - 1] : 0;
      const double above = k + 1 < states ? x[k + 1] : 0;
      change[k] = side_ == Side::right ? birth * (below - x[k]) + death * ((k + 1) * above - k * x[k])
                                       : birth * (above - x[k]) + death * k * (below - x[k]);
    }
  }
}

}  // namespace crosspath::queue
