#include "crosspath/validators/arrivals/solver.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/arrivals/gaps.hpp"
#include "crosspath/validators/count_distribution.hpp"
#include "crosspath/validators/cumulants.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::arrivals {
namespace {

IntegratedRate rate_of(const Parameters& parameters) {
  std::vector<double> marks = parameters.times;
  marks.push_back(parameters.start);
  for (const double time : parameters.times) {
    for (const double wait : parameters.waits) marks.push_back(time + wait);
  }
  return {parameters.rate, std::move(marks), "rate"};
}

/// Adds a row about a stretch of time that expects this many arrivals. With none, the row is trivial.
void add_row(Key key, Approximation value, std::string formula, double expected, double path_deviation,
             Solution& solution) {
  solution.add(std::move(key), value, std::move(formula));
  solution.values.back().trivial = expected == 0;
  solution.values.back().path_deviation = path_deviation;
}

void add_poisson_moments(Key mean_key, Key variance_key, Approximation mean, Solution& solution) {
  add_row(std::move(mean_key), mean, "Poisson", mean.value, std::sqrt(mean.value), solution);
  add_row(std::move(variance_key), mean, "Poisson", mean.value,
          Cumulants::poisson(mean.value).deviation_of_square(), solution);
}

/// The probability of `count` arrivals or more.
Approximation at_least(double count, Approximation mean) {
  const double probability = gamma_p(count, mean.value);
  return {probability,
          std::abs(gamma_p(count, mean.value + mean.error) - probability) + 16 * unit_rounding * probability};
}

void add_ordinals(const Parameters& parameters, const IntegratedRate& rate, Solution& solution) {
  const std::vector<double>& times = parameters.times;
  const std::vector<std::vector<Approximation>> gaps = gap_probabilities(parameters, solution.notes);
  for (std::size_t i = 0; i < parameters.indices.size(); ++i) {
    poll_interruption();
    const double index = parameters.indices[i];
    for (const double time : times) {
      const Approximation mean = rate.integral(parameters.start, time);
      add_row(index_key("arrival_time_cdf", index, time), at_least(index, mean), "gamma", mean.value, 0,
              solution);
    }
    for (std::size_t j = 0; j < gaps[i].size(); ++j) {
      solution.add(index_key("gap_cdf", index, times[j]), gaps[i][j], "quadrature");
      solution.values.back().trivial = times[j] <= 0;
    }
  }
}

void add_increments(const Parameters& parameters, const IntegratedRate& rate, Solution& solution) {
  for (std::size_t j = 1; j < parameters.times.size(); ++j) {
    const double from = parameters.times[j - 1];
    const double time = parameters.times[j];
    const Approximation mean = rate.integral(from, time);
    add_poisson_moments(increment_key("increment_mean", from, time),
                        increment_key("increment_variance", from, time), mean, solution);
    const double both = rate.integral(parameters.start, from).value * mean.value;
    add_row(increment_key("increment_covariance", from, time), {}, "independence", both, std::sqrt(both),
            solution);
    for (const bool ahead : {false, true})
      add_row(drift_key(from, time, ahead), {0, mean.error}, "martingale", mean.value, std::sqrt(mean.value),
              solution);
  }
}

void add_waits(const Parameters& parameters, const IntegratedRate& rate, Solution& solution) {
  for (const double time : parameters.times) {
    for (const double wait : parameters.waits) {
      const Approximation mean = rate.integral(time, time + wait);
      for (const bool recent : {false, true})
        add_row(wait_key(time, wait, recent), at_least(1, mean), "quasi-memoryless", mean.value, 0, solution);
    }
  }
}

void add_distributions(const Parameters& parameters, const IntegratedRate& rate, Solution& solution) {
  const std::vector<double>& times = parameters.times;
  std::vector<std::pair<Key, Approximation>> counts;
  for (std::size_t j = 0; j < times.size(); ++j) {
    counts.emplace_back(time_key("count_probability", times[j]), rate.integral(parameters.start, times[j]));
    if (!parameters.increments || j == 0) continue;
    counts.emplace_back(increment_key("increment_probability", times[j - 1], times[j]),
                        rate.integral(times[j - 1], times[j]));
  }
  double rows = 0;
  for (const auto& [key, mean] : counts) rows += CountDistribution::rows_listed(mean.value);
  if (rows > CountDistribution::max_rows) {
    solution.notes.emplace_back("the laws of the counts take too many values to list; ask for fewer times");
    return;
  }
  for (const auto& [key, mean] : counts) {
    const std::size_t first = solution.values.size();
    // A Poisson probability moves by at most the change in the mean over the standard deviation.
    CountDistribution::poisson(mean.value)
        .list(key, mean.error / std::sqrt(std::max(1.0, mean.value)), "Poisson", solution);
    for (Exact& row : std::span(solution.values).subspan(first)) row.trivial = mean.value == 0;
  }
}

}  // namespace

Solution solve(const Parameters& given) {
  const Parameters parameters = checked(given);
  const IntegratedRate rate = rate_of(parameters);
  Solution solution{.values = {}, .main_results = {"count_mean"}};
  for (const double time : parameters.times) {
    add_poisson_moments(time_key("count_mean", time), time_key("count_variance", time),
                        rate.integral(parameters.start, time), solution);
  }
  add_ordinals(parameters, rate, solution);
  if (parameters.increments) add_increments(parameters, rate, solution);
  add_waits(parameters, rate, solution);
  add_distributions(parameters, rate, solution);
  return solution;
}

}  // namespace crosspath::arrivals
