#include "crosspath/validators/arrivals/gaps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/arrivals/cycle.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::arrivals {
namespace {

/// The window grows until a gap begins past it with the first probability. With more than the second, the gap
/// is not solved.
constexpr double wanted_remainder = 1e-12;
constexpr double max_remainder = 1e-8;
/// The window's margin is multiplied by 4 each time, from 1/1024 of its first length.
constexpr int max_margins = 60;
/// A formula has no known total. Past 1000 first lengths, it has died out if a margin adds no more than this.
constexpr double dying_mass = 1e-11;
/// A piece of quadrature takes about five microseconds.
constexpr double max_gap_pieces = 6e6;
/// Where a piece of the rate expects this many arrivals, the probability of one rises too steeply at its edge
/// for quadrature to notice.
constexpr double steep_piece_mass = 500;

/// How far the rate is known.
struct Window {
  Rate rate;
  double start, end;
  /// The longest gap that is asked about.
  double longest;
  /// The expected number of arrivals ever, or a bound on it.
  double total = infinity;

  /// The probability that arrival `index` comes, but only after `mass` arrivals were expected.
  [[nodiscard]] double comes_after(double index, double mass) const {
    return std::max(0.0, gamma_q(index, mass) - (total > 1e100 ? 0 : gamma_q(index, total)));
  }
  /// The probability that the gap before arrival `index` begins too late to be followed.
  [[nodiscard]] double remainder(double index) const {
    if (start + longest > end) return 1;
    return index == 1 ? 0 : comes_after(index - 1, rate.integral(start, end - longest));
  }
};

std::optional<Rate> prepared_until(const Parameters& parameters, double end) {
  try {
    return parameters.rate.intensity_on(parameters.start, end, "rate");
  } catch (const ParameterError&) {
    return {};
  }
}

Window window_for_gaps(const Parameters& parameters) {
  const double start = parameters.start;
  const double counted = parameters.times.back() + (parameters.waits.empty() ? 0 : parameters.waits.back());
  Window window{.rate = parameters.rate.intensity_on(start, counted, "rate"),
                .start = start,
                .end = counted,
                .longest = std::max(parameters.times.back(), 0.0)};
  const std::optional<Rate> endless = prepared_until(parameters, infinity);
  if (endless) window.total = endless->integral(start, infinity);
  const double length = std::max({counted - start, window.longest, 1e-9 * std::abs(start), 1e-100});
  const auto too_short = [&](double index) { return window.remainder(index) > wanted_remainder; };
  for (int i = 0; i < max_margins && std::ranges::any_of(parameters.indices, too_short); ++i) {
    poll_interruption();
    const double margin = std::ldexp(length, 2 * i - 10);
    const double end = start + length + margin;
    const std::optional<Rate> rate = prepared_until(parameters, end);
    if (!rate) break;
    if (!endless && margin > 1000 * length && rate->integral(window.end, end) < dying_mass)
      window.total = rate->integral(start, end) + dying_mass;
    window.rate = *rate;
    window.end = end;
  }
  return window;
}

/// When a gap can begin. At the arrival before it, the rate's integral has a gamma distribution.
struct Beginning {
  double shape = 0;
  Interval masses = {};
  Interval times = {};
  /// The probability that it begins outside them.
  double omitted = 0;
};

Beginning beginning_of(const Window& window, double index) {
  if (index == 1) return {.times = {window.start, window.start}};
  const double shape = index - 1;
  const double latest = std::max(window.start, window.end - window.longest);
  const double high = std::min(shape + 9 * std::sqrt(shape) + 35, window.rate.integral(window.start, latest));
  const double low = std::clamp(shape - 9 * std::sqrt(shape), 0.0, high);
  const auto time_of = [&](double mass) { return std::min(window.rate.inverse(window.start, mass), latest); };
  return {.shape = shape,
          .masses = {low, high},
          .times = {time_of(low), time_of(high)},
          .omitted = gamma_p(shape, low) + window.comes_after(shape, high)};
}

class GapSolver {
 public:
  GapSolver(const Window& window, std::vector<double> marks)
      : start_(window.start),
        end_(std::ranges::max(marks)),
        rate_(window.rate, std::move(marks), "rate"),
        cycle_(find_cycle(window.rate, {start_, end_})) {}

  /// Roughly how many pieces of quadrature `probability` takes.
  [[nodiscard]] double pieces(const Beginning& beginning) const {
    const Interval times = wraps(beginning) ? Interval{start_, start_ + cycle_->period} : beginning.times;
    return 16 + 2 * static_cast<double>(rate_.breaks(times.low, times.high).size());
  }

  [[nodiscard]] Approximation probability(const Beginning& beginning, double duration) const {
    if (duration <= 0) return {};
    if (beginning.shape == 0) {
      const Approximation mass = rate_.integral(start_, start_ + duration);
      return {-std::expm1(-mass.value), std::exp(-mass.value) * mass.error + unit_rounding};
    }
    const Approximation sum =
        wraps(beginning) ? over_one_cycle(beginning, duration) : over_all_times(beginning, duration);
    return {std::min(sum.value, 1.0), sum.error + beginning.omitted + error_from_integral(beginning)};
  }

 private:
  [[nodiscard]] bool wraps(const Beginning& beginning) const {
    return cycle_ && beginning.masses.high - beginning.masses.low >= least_cycles * cycle_->mass &&
           gamma_q(beginning.shape, beginning.masses.high) <= max_remainder;
  }

  [[nodiscard]] Approximation over_all_times(const Beginning& beginning, double duration) const {
    const double shape = beginning.shape;
    std::vector<double> breaks;
    for (const double score : {-5.0, -2.0, 0.0, 2.0, 5.0, 12.0}) {
      const double mass = shape + score * std::sqrt(shape);
      if (mass > 0 && mass < beginning.masses.high) breaks.push_back(rate_.rate().inverse(start_, mass));
    }
    return average([&](double mass) { return gamma_density(shape, mass); }, beginning.times, duration,
                   breaks);
  }

  // The probability of another arrival depends only on the place in the cycle, so the cost does not grow with
  // the number of cycles.
  [[nodiscard]] Approximation over_one_cycle(const Beginning& beginning, double duration) const {
    const WrappedGamma density(beginning.shape, cycle_->mass);
    const Approximation sum = average(density, {start_, start_ + cycle_->period}, duration, {});
    const double drift =
        (cycle_->misfit + unit_rounding) * (density.is_uniform() ? 1 : beginning.masses.high);
    return {sum.value, sum.error + 3 * drift + gamma_q(beginning.shape, beginning.masses.high)};
  }

  /// Averages the probability of an arrival within `duration` over the gap's beginning, which has this
  /// density in the rate's integral.
  [[nodiscard]] Approximation average(const RealFunction& density, Interval times, double duration,
                                      std::vector<double> breaks) const {
    const Rate& rate = rate_.rate();
    const double last_end = std::min(times.high + duration, end_);
    std::vector<double> ends = rate_.breaks(times.low + duration, last_end);
    ends.insert(ends.begin(), times.low + duration);
    for (std::size_t i = 0; i < ends.size(); ++i) {
      if (i > 0) breaks.push_back(ends[i] - duration);
      if (rate.integral(ends[i], i + 1 < ends.size() ? ends[i + 1] : last_end) > steep_piece_mass)
        breaks.push_back(rate.inverse(ends[i], 30) - duration);
    }
    const auto weighted = [&](double time) {
      return density(rate.integral(start_, time)) * -std::expm1(-rate.integral(time, time + duration));
    };
    // Adding the duration to a much later time rounds it.
    const double noise = 4 * unit_rounding * std::max(std::abs(times.low), std::abs(times.high)) / duration;
    const Approximation sum =
        rate_.integrate(weighted, times.low, times.high, std::move(breaks), 1e-11 + std::min(noise, 1e-6));
    return {sum.value, sum.error + std::min(noise * sum.value, 1.0)};
  }

  /// An error in the rate's integral shifts the gamma density, and scales the arrivals that the gap expects.
  [[nodiscard]] double error_from_integral(const Beginning& beginning) const {
    const Approximation mass = rate_.integral(start_, beginning.times.high);
    if (mass.value == 0) return 0;
    return mass.error * (1 / mass.value + 2 / std::sqrt(beginning.shape)) + 16 * unit_rounding * mass.value;
  }

  double start_, end_;
  IntegratedRate rate_;
  std::optional<Cycle> cycle_;
};

}  // namespace

std::vector<std::vector<Approximation>> gap_probabilities(const Parameters& parameters,
                                                          std::vector<std::string>& notes) {
  const std::vector<double>& indices = parameters.indices;
  const std::vector<double>& durations = parameters.times;
  if (indices.empty()) return {};
  const Window window = window_for_gaps(parameters);
  std::vector<std::optional<Beginning>> beginnings(indices.size());
  std::vector<double> marks{window.start};
  for (std::size_t i = 0; i < indices.size(); ++i) {
    poll_interruption();
    if (window.remainder(indices[i]) > max_remainder) continue;
    const double latest = beginnings[i].emplace(beginning_of(window, indices[i])).times.high;
    marks.insert(marks.end(), {latest, std::min(latest + window.longest, window.end)});
  }
  const GapSolver solver(window, std::move(marks));

  std::vector<std::vector<Approximation>> probabilities(indices.size());
  double pieces = 0;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const std::optional<Beginning>& beginning = beginnings[i];
    if (!beginning) continue;
    pieces += static_cast<double>(durations.size()) * solver.pieces(*beginning);
    if (pieces > max_gap_pieces) {
      notes.push_back(
          fmt::format("gap_cdf is not solved from index {} on: the rate has too many pieces for so "
                      "many times and indices; ask for fewer",
                      indices[i]));
      break;
    }
    probabilities[i].resize(durations.size());
    parallel_jobs(durations.size(),
                  [&](std::size_t j) { probabilities[i][j] = solver.probability(*beginning, durations[j]); });
  }
  return probabilities;
}

}  // namespace crosspath::arrivals
