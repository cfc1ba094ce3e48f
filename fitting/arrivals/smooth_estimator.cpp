// The fits that need a search.

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/fitting/arrivals/estimators.hpp"

namespace crosspath::arrivals {
namespace {

using Point = std::span<const double>;
using Values = std::vector<double>;
using std::numbers::pi;

constexpr std::size_t periodogram_cells = 2048;

/// The search runs in coordinates that do not depend on the unit of time; `natural` gives the keys' values.
struct Shape {
  std::string_view type;
  std::vector<const char*> keys;
  std::vector<FreeParameter> search;
  std::function<Values(Point)> natural;
  std::function<Rate(const Values&)> make;
};

RateFit fit_shape(const Record& record, const Shape& shape) {
  const auto rate_at = [&](Point x) {
    return shape.make(shape.natural(x)).intensity_on(0, record.end(), "");
  };
  const auto log_likelihood = [&](Point x) {
    try {
      return record.log_likelihood(rate_at(x));
    } catch (const ParameterError&) {
      return -infinity;
    }
  };
  const LikelihoodMaximum best = maximise_likelihood(log_likelihood, shape.search);
  RateFit fit{shape.type, rate_at(best.estimates), {}, best.log_likelihood, shape.search.size()};
  for (std::size_t i = 0; i < shape.keys.size(); ++i) {
    const auto value = [&](Point x) { return shape.natural(x)[i]; };
    fit.parameters.push_back({shape.keys[i], value(best.estimates), best.std_error_of(value)});
  }
  return fit;
}

FreeParameter log_level(double start) {
  return {.start = std::log(start), .scale = 0.2, .low = std::log(start) - 200, .high = std::log(start) + 50};
}

/// The Fourier coefficient of the counts about their mean, as a share of it, with time from the middle.
std::complex<double> harmonic(const Record& record, const std::vector<Count>& cells, double frequency) {
  const double rate = record.mean_rate() * record.repeats();
  std::complex<double> sum = 0;
  for (const Count& cell : cells) {
    const double time = std::midpoint(cell.from, cell.to) - record.end() / 2;
    sum += (cell.events - rate * (cell.to - cell.from)) * std::polar(1.0, -2 * pi * frequency * time);
  }
  return 2.0 * sum / record.total();
}

/// The number of cycles in the record at which the periodogram peaks, in steps of a quarter from 2 up.
double strongest_cycles(const Record& record) {
  const std::vector<Count> cells = record.cells(periodogram_cells);
  const auto most = static_cast<std::size_t>(
      std::min({static_cast<double>(cells.size()) / 2.5, record.total() / 4, 1000.0}));
  double best = 2;
  double peak = 0;
  for (std::size_t quarters = 8; quarters <= 4 * most; ++quarters) {
    const double cycles = static_cast<double>(quarters) / 4;
    const double power = std::norm(harmonic(record, cells, cycles / record.end()));
    if (power > peak) best = cycles;
    peak = std::max(peak, power);
  }
  return best;
}

}  // namespace

RateFit fit_constant(const Record& record) {
  const double rate = record.mean_rate();
  return {"constant", rate, {{"", rate, rate / std::sqrt(record.total())}}, record.log_likelihood(rate), 1};
}

RateFit fit_log_linear(const Record& record) {
  return fit_shape(record, {.type = "log_linear",
                            .keys = {"intercept", "slope"},
                            .search = {log_level(record.mean_rate()), {0, 0.5, -300, 300}},
                            .natural = [&](Point x) { return Values{x[0] - x[1] / 2, x[1] / record.end()}; },
                            .make = [](const Values& x) { return Rate::log_linear(x[0], x[1]); }});
}

RateFit fit_power_law(const Record& record) {
  // x[0] is the logarithm of the integral to the end.
  const auto natural = [&](Point x) {
    return Values{std::exp(x[1]), record.end() * std::exp(-x[0] / std::exp(x[1]))};
  };
  return fit_shape(record, {.type = "power_law",
                            .keys = {"shape", "scale"},
                            .search = {log_level(record.mean_rate() * record.end()), {0, 0.2, -3, 4}},
                            .natural = natural,
                            .make = [](const Values& x) { return Rate::power_law(x[0], x[1]); }});
}

RateFit fit_sinusoid(const Record& record, std::optional<double> period) {
  const double cycles =
      period ? record.end() / require_positive("period", *period) : strongest_cycles(record);
  require_within_limit("period", cycles, 1e5, "cycles");
  const std::size_t enough = periodogram_cells + 16 * static_cast<std::size_t>(cycles);
  const std::complex<double> wave = harmonic(record, record.cells(enough), cycles / record.end());
  // x: the mean's logarithm, the amplitude over the mean, the phase in the middle, and the number of cycles.
  Shape shape{
      .type = "sinusoid",
      .keys = {"mean", "amplitude", "phase"},
      .search = {log_level(record.mean_rate()),
                 {std::clamp(std::abs(wave), 0.01, 0.9), 0.05, 0, 1},
                 {std::arg(wave) + pi / 2, 0.2}},
      .natural = {},
      .make = [&](const Values& x) { return Rate::sinusoid(x[0], x[1], period.value_or(x[3]), x[2]); }};
  shape.natural = [&](Point x) {
    const double turns = period ? cycles : x[3];
    return Values{std::exp(x[0]), std::exp(x[0]) * x[1], x[2] - pi * turns, record.end() / turns};
  };
  if (!period) {
    shape.keys.push_back("period");
    shape.search.push_back({cycles, 0.1, cycles - 1, cycles + 1});
  }
  RateFit fit = fit_shape(record, shape);
  fit.parameters[2].value = std::remainder(fit.parameters[2].value, 2 * pi);
  fit.period = period;
  // The best of many frequencies fits noise better than one parameter would.
  if (!period) ++fit.free_parameters;
  return fit;
}

}  // namespace crosspath::arrivals
