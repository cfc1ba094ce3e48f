#include "crosspath/validators/arrivals/solver.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/count_law.hpp"

namespace crosspath::arrivals {
namespace {

/// Of a rate's integral, as a share of the integral over the window; a formula's table is the worst case.
constexpr double integral_error = 1e-11;
constexpr double max_law_rows = 2e6;

Approximation expected_between(const Process& process, double from, double to) {
  return {process.rate.integral(from, to), integral_error * process.expected(to)};
}

/// A Poisson probability, or a sum of them, moves by at most the change in the mean over its deviation.
double probability_error(Approximation mean) {
  return mean.error / std::sqrt(std::max(1.0, mean.value));
}

/// Theorem 2.10, integrated over u = Λ(s) for the arrival before, which has a gamma law. The rate then
/// appears only through its integral, so jumps and poles do no harm.
Approximation gap_cdf(const Process& process, double index, double duration) {
  if (duration <= 0) return {};
  const auto another_by = [&](double time) {
    return time < process.end
               ? -std::expm1(-process.rate.integral(time, std::min(time + duration, process.end)))
               : 0;
  };
  if (index == 1) return {another_by(process.start), integral_error};
  const double shape = index - 1;
  const double spread = std::sqrt(shape);
  const double low = std::max(0.0, shape - 9 * spread);
  const double high = std::min(shape + 9 * spread + 35, process.expected(process.end));
  if (high <= low) return {0, process.unsettled + 1e-15};
  const double first = process.rate.inverse(process.start, low);
  const double last = std::min(process.end, process.rate.inverse(process.start, high));
  std::vector<double> breaks{shape - 3 * spread, shape, shape + 3 * spread};
  for (const double time : process.rate.breaks(first, std::min(last + duration, process.end)))
    breaks.insert(breaks.end(), {process.expected(time), process.expected(time - duration)});
  std::ranges::sort(breaks);
  const auto weighted = [&](double u) {
    return gamma_density(shape, u) * another_by(process.rate.inverse(process.start, u));
  };
  const Approximation cdf = integrate(weighted, low, high, breaks, 1e-10);
  return {std::min(cdf.value, 1.0), cdf.error + process.unsettled + integral_error * (1 + spread)};
}

void add_ordinals(const Process& process, Solution& solution) {
  const std::vector<double>& times = process.times;
  std::vector<Approximation> gaps(process.gap_indices.size() * times.size());
  parallel_jobs(gaps.size(), [&](std::size_t i) {
    gaps[i] = gap_cdf(process, process.gap_indices[i / times.size()], times[i % times.size()]);
  });
  auto gap = gaps.begin();
  for (const double index : process.indices) {
    for (const double time : times) {
      const Approximation mean = expected_between(process, process.start, time);
      solution.add(index_key("arrival_time_cdf", index, time),
                   {gamma_p(index, mean.value), probability_error(mean)}, "gamma");
    }
    if (!std::ranges::binary_search(process.gap_indices, index)) continue;
    for (const double time : times) solution.add(index_key("gap_cdf", index, time), *gap++, "quadrature");
  }
}

void add_properties(const Process& process, Solution& solution) {
  for (std::size_t j = 1; process.increments && j < process.times.size(); ++j) {
    const double from = process.times[j - 1];
    const double time = process.times[j];
    const Approximation mean = expected_between(process, from, time);
    solution.add(increment_key("increment_mean", from, time), mean, "Poisson");
    solution.add(increment_key("increment_variance", from, time), mean, "Poisson");
    solution.add(increment_key("increment_covariance", from, time), {}, "independence");
    for (const bool ahead : {false, true})
      solution.add(drift_key(from, time, ahead), {0, mean.error}, "martingale");
  }
  for (const double time : process.times) {
    for (const double wait : process.waits) {
      const Approximation mean = expected_between(process, time, time + wait);
      for (const bool recent : {false, true})
        solution.add(wait_key(time, wait, recent), {-std::expm1(-mean.value), mean.error},
                     "quasi-memoryless");
    }
  }
}

void add_laws(const Process& process, Solution& solution) {
  double rows = 0;
  for (const double time : process.times) rows += 14 * std::sqrt(process.expected(time)) + 10;
  if (rows > max_law_rows) {
    solution.notes.emplace_back("the laws of the counts take too many values to list; ask for fewer times");
    return;
  }
  const auto add = [&](const Key& key, double from, double to) {
    const Approximation mean = expected_between(process, from, to);
    CountLaw::poisson(mean.value).list(key, probability_error(mean), "Poisson", solution);
  };
  for (std::size_t j = 0; j < process.times.size(); ++j) {
    const double time = process.times[j];
    add(time_key("count_probability", time), process.start, time);
    if (process.increments && j > 0)
      add(increment_key("increment_probability", process.times[j - 1], time), process.times[j - 1], time);
  }
}

}  // namespace

Solution solve(const Process& process) {
  Solution solution;
  for (const double time : process.times) {
    const Approximation mean = expected_between(process, process.start, time);
    solution.add(time_key("count_mean", time), mean, "Poisson");
    solution.add(time_key("count_variance", time), mean, "Poisson");
  }
  add_ordinals(process, solution);
  add_properties(process, solution);
  add_laws(process, solution);
  return solution;
}

}  // namespace crosspath::arrivals
