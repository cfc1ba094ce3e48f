#include "crosspath/validators/arrivals/cycle.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::arrivals {
namespace {

/// Whatever rounding might excuse, a rate that repeats less closely than this is not taken as periodic.
constexpr double max_misfit = 1e-7;
/// The logarithm of a Fourier coefficient that is lost in rounding.
constexpr double negligible_log_harmonic = -40;

// A rate has the period P if its integral over (t, t + P) is the same for every t. That is tried at each
// break, and twice between each two.
std::optional<Cycle> try_period(const Rate& rate, std::span<const double> breaks, double period,
                                double rounding) {
  const double first = breaks.front();
  const double last = breaks.back();
  const double mass = rate.integral(first, first + period);
  const double tolerance = std::min(rounding + 64 * unit_rounding * mass, max_misfit * mass);
  const double cycles = std::floor((last - first) / period);
  if (mass <= 0 || std::abs(rate.integral(first, first + cycles * period) / cycles - mass) > tolerance)
    return {};
  double misfit = 0;
  for (std::size_t i = 0; i + 1 < breaks.size() && breaks[i] + period < last; ++i) {
    poll_interruption();
    for (const double share : {0.0, 0.3, 0.8}) {
      const double time = std::min(std::lerp(breaks[i], breaks[i + 1], share), last - period);
      misfit = std::max(misfit, std::abs(rate.integral(time, time + period) - mass));
    }
    if (misfit > tolerance) return {};
  }
  return Cycle{.period = period, .mass = mass, .misfit = misfit / mass};
}

}  // namespace

std::optional<Cycle> find_cycle(const Rate& rate, Interval window) {
  std::vector<double> breaks = leading_breaks(rate, window);
  if (static_cast<double>(breaks.size()) < least_cycles) return {};
  const double peak = rate.range(window.low, window.high).high;
  if (!std::isfinite(peak)) return {};
  const double rounding = 64 * unit_rounding * peak * std::max(std::abs(window.low), std::abs(window.high));
  breaks.insert(breaks.begin(), window.low);
  breaks.push_back(window.high);
  for (std::size_t i = 2; least_cycles * (breaks[i] - breaks[1]) <= window.high - window.low; ++i) {
    if (const auto cycle = try_period(rate, breaks, breaks[i] - breaks[1], rounding)) return cycle;
    if (i + 1 == breaks.size()) break;
  }
  return {};
}

// The counts at the beginnings of cycles are a random walk with Poisson steps, and its expected visits to
// each count obey the renewal equation.
WrappedGamma::WrappedGamma(double index, double cycle_mass) : cycle_mass_(cycle_mass) {
  const double frequency = 2 * std::numbers::pi / cycle_mass;
  if (-index / 2 * std::log1p(frequency * frequency) < negligible_log_harmonic) return;
  std::vector<double> steps(static_cast<std::size_t>(cycle_mass + 9 * std::sqrt(cycle_mass) + 20));
  for (std::size_t j = 0; j < steps.size(); ++j)
    steps[j] = poisson_probability(static_cast<double>(j), cycle_mass);
  const double moving_on = -std::expm1(-cycle_mass);
  for (std::size_t count = 0; count < static_cast<std::size_t>(index); ++count) {
    double reaching = count == 0 ? 1 : 0;
    for (std::size_t j = 1; j < steps.size() && j <= count; ++j) reaching += steps[j] * visits_[count - j];
    visits_.push_back(reaching / moving_on);
  }
  std::ranges::reverse(visits_);
  visits_.resize(std::min(visits_.size(), steps.size()));
}

double WrappedGamma::operator()(double since_cycle_began) const {
  if (is_uniform()) return 1 / cycle_mass_;
  double density = 0;
  double poisson = std::exp(-since_cycle_began);
  for (std::size_t j = 0; j < visits_.size(); ++j) {
    density += poisson * visits_[j];
    poisson *= since_cycle_began / static_cast<double>(j + 1);
  }
  return density;
}

}  // namespace crosspath::arrivals
