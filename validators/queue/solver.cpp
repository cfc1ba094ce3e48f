#include "crosspath/validators/queue/solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/models/arrivals/process.hpp"
#include "crosspath/validators/count_law.hpp"
#include "crosspath/validators/queue/kolmogorov.hpp"
#include "crosspath/validators/queue/occupancy.hpp"
#include "crosspath/validators/rate_integral.hpp"

namespace crosspath::queue {
namespace {

using arrivals::time_key;

constexpr double chance_error = 1e-12;
constexpr double max_law_steps = 2e10;
constexpr double max_law_rows = 2e6;
constexpr double max_states = 1e5;

/// The length is a thinned initial count, plus a Bernoulli term for each veteran, plus a Poisson count.
struct Occupancy {
  double initial = 0;
  std::vector<double> veterans;
  Approximation arrivals;
};

struct Length {
  Approximation mean, variance;
  std::optional<CountLaw> law = {};
  double law_error = 0;
};

/// The leaving rate of a queue that has one.
std::optional<Rate> hazard_of(const Process& process) {
  if (process.hazard() != nullptr) return process.hazard()->rate;
  const auto* law = std::get_if<Distribution>(&process.service);
  if (law != nullptr && law->as<law::Exponential>() != nullptr) return Rate(1 / law->mean());
  return {};
}

/// r₂ p₁ of (3.21): each arrival is discounted from the start to itself, not from itself to the time.
Approximation quasi_arrivals(const Process& process, double time) {
  const Rate hazard = *hazard_of(process);
  std::vector<double> breaks = process.arrival_rate.breaks(process.start, time);
  std::ranges::copy(hazard.breaks(process.start, time), std::back_inserter(breaks));
  const auto discounted = [&](double begin) { return std::exp(-hazard.integral(process.start, begin)); };
  return integrate_against(process.arrival_rate, discounted, process.start, time, std::move(breaks));
}

Occupancy occupancy_at(const Process& process, double time, Solver solver) {
  Occupancy at{
      initial_survival(process, time), veteran_survivals(process, time),
      solver == Solver::quasi ? quasi_arrivals(process, time) : staying_arrivals(process, time, time)};
  if (solver == Solver::ignore_ages) std::ranges::fill(at.veterans, at.initial);
  return at;
}

/// The law of those who stay, each with `chance`, of a random count.
CountLaw thinned(const Distribution& count, double chance) {
  if (const auto* poisson = count.as<law::Poisson>()) return CountLaw::poisson(poisson->mean * chance);
  CountLaw law{.probabilities = {}};
  if (const auto* mixture = count.as<law::Mixture>()) {
    const double total = std::accumulate(mixture->weights.begin(), mixture->weights.end(), 0.0);
    for (std::size_t i = 0; i < mixture->weights.size(); ++i)
      law.blend(mixture->weights[i] / total, thinned(mixture->components[i], chance));
    return law;
  }
  for (const double atom : count.atoms())
    law.blend(count.survival(atom - 0.5) - count.survival(atom), CountLaw::binomial(atom, chance));
  return law;
}

/// Halving keeps the convolutions short.
CountLaw bernoulli_sum(std::span<const double> chances) {
  if (chances.size() <= 1) return chances.empty() ? CountLaw() : CountLaw::binomial(1, chances[0]);
  const std::size_t half = chances.size() / 2;
  return bernoulli_sum(chances.first(half)).plus(bernoulli_sum(chances.subspan(half)));
}

/// Whether the laws at all the times, were they like this one, would fit the limits.
bool affordable(const Process& process, const Occupancy& at) {
  const auto terms = [](double variance) { return 18 * std::sqrt(variance) + 1; };
  const double spread = process.initial.upper_quantile(1e-15) - process.initial.quantile(1e-15);
  const double initial = terms((process.initial.mean() + static_cast<double>(at.veterans.size())) *
                               at.initial * (1 - at.initial)) +
                         spread * at.initial;
  const auto times = static_cast<double>(process.times.size());
  return times * initial * terms(at.arrivals.value) <= max_law_steps &&
         times * (initial + terms(at.arrivals.value)) <= max_law_rows;
}

/// Section 3.5; with two times, the covariance. `staying` counts the arrivals present at both.
Approximation covariance(const Process& process, const Occupancy& early, const Occupancy& late,
                         Approximation staying) {
  const Distribution& initial = process.initial;
  double value = staying.value + initial.mean() * late.initial * (1 - early.initial) +
                 initial.variance() * early.initial * late.initial;
  for (std::size_t i = 0; i < early.veterans.size(); ++i) value += late.veterans[i] * (1 - early.veterans[i]);
  const double customers = initial.mean() + initial.variance() + static_cast<double>(early.veterans.size());
  return {value, staying.error + chance_error * customers};
}

Length closed_form(const Process& process, const Occupancy& at) {
  const double customers = process.initial.mean() + static_cast<double>(at.veterans.size());
  Length length{.mean = {std::accumulate(at.veterans.begin(), at.veterans.end(),
                                         process.initial.mean() * at.initial + at.arrivals.value),
                         at.arrivals.error + chance_error * customers},
                .variance = covariance(process, at, at, at.arrivals)};
  if (!affordable(process, at)) return length;
  length.law = thinned(process.initial, at.initial)
                   .plus(bernoulli_sum(at.veterans))
                   .plus(CountLaw::poisson(at.arrivals.value));
  length.law_error = length.mean.error / std::sqrt(std::max(1.0, at.arrivals.value));
  return length;
}

Length summary(const std::vector<double>& probabilities, double error) {
  const auto states = static_cast<double>(probabilities.size());
  double mean = 0;
  double variance = 0;
  for (std::size_t k = 0; k < probabilities.size(); ++k) mean += static_cast<double>(k) * probabilities[k];
  for (std::size_t k = 0; k < probabilities.size(); ++k)
    variance += std::pow(static_cast<double>(k) - mean, 2) * probabilities[k];
  return {{mean, error * states}, {variance, error * states * states}, CountLaw{0, probabilities}, error};
}

std::vector<Length> by_forward_equation(const Process& process) {
  const auto veterans = static_cast<double>(process.initial_ages.size());
  const double most = process.initial.upper_quantile(1e-18) + veterans;
  const double arrivals = process.arrival_rate.integral(process.start, process.horizon);
  const Rate hazard = *hazard_of(process);
  // The mean number of arrivals in service exceeds neither all of them, nor the greatest λ over the least μ.
  const double ceiling = process.arrival_rate.range(process.start, process.horizon).high /
                         hazard.range(process.start, process.horizon).low;
  const double load = ceiling >= 0 ? std::min(arrivals, ceiling) : arrivals;
  const double states = std::ceil(most + load + 10 * std::sqrt(load) + 30);
  require_within_limit("solver", states, max_states, "states for the Kolmogorov equations");
  const BirthDeath chain{process.arrival_rate, hazard, static_cast<std::size_t>(states)};
  const CountLaw initial = thinned(process.initial, 1).plus(CountLaw::binomial(veterans, 1));
  std::vector<double> law(chain.states);
  for (std::size_t k = 0; k < law.size(); ++k) law[k] = initial.at(static_cast<std::int64_t>(k));
  std::vector<Length> lengths;
  double error = 1e-14;
  double now = process.start;
  for (const double time : process.times) {
    error += evolve(chain, std::exchange(now, time), time, law);
    lengths.push_back(summary(law, error));
  }
  return lengths;
}

void add_summaries(const Process& process, double time, const Length& length, const std::string& formula,
                   Solution& solution) {
  solution.add(time_key("length_mean", time), length.mean, formula);
  solution.add(time_key("length_variance", time), length.variance, formula);
  if (!length.law) return;
  for (const double level : process.levels) {
    // The quantile is in doubt only if the level falls on a step of the law.
    const double slack = length.law_error + 1e-11;
    const double doubt = length.law->quantile(level + slack) - length.law->quantile(level - slack);
    solution.add(quantile_key(time, level), {length.law->quantile(level), doubt}, formula);
  }
}

void add_covariances(const Process& process, const std::vector<Occupancy>& at, Solution& solution) {
  const std::vector<double>& times = process.times;
  std::vector<std::vector<Approximation>> rows(process.finite_times());
  parallel_jobs(rows.size(), [&](std::size_t j) {
    for (std::size_t i = 0; i < j; ++i)
      rows[j].push_back(covariance(process, at[i], at[j], staying_arrivals(process, times[i], times[j])));
  });
  for (std::size_t j = 0; j < rows.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i)
      solution.add(covariance_key(times[i], times[j]), rows[j][i], "closed form");
  }
}

}  // namespace

void require_applicable(Solver solver, const Process& process) {
  if (solver != Solver::kolmogorov && solver != Solver::quasi) return;
  if (!hazard_of(process) || process.times.back() == infinity)
    throw ParameterError("solver", "this one needs a service_rate and finite times; use \"closed_form\"");
  if (solver == Solver::kolmogorov &&
      std::isinf(process.arrival_rate.range(process.start, process.horizon).high +
                 hazard_of(process)->range(process.start, process.horizon).high)) {
    throw ParameterError("solver", "the Kolmogorov equations need bounded rates; use \"closed_form\"");
  }
}

Solution solve(const Process& process, Solver solver) {
  require_applicable(solver, process);
  const std::vector<double>& times = process.times;
  std::vector<Occupancy> at(times.size());
  std::vector<Length> lengths =
      solver == Solver::kolmogorov ? by_forward_equation(process) : std::vector<Length>(times.size());
  parallel_jobs(times.size(), [&](std::size_t j) {
    at[j] = occupancy_at(process, times[j], solver);
    if (solver != Solver::kolmogorov) lengths[j] = closed_form(process, at[j]);
    if (!process.covariance) at[j] = {};
  });

  const std::string formula = std::array{"closed form", "forward equation", "quasi (3.21)",
                                         "ageless (4.4)"}[static_cast<std::size_t>(solver)];
  Solution solution;
  for (std::size_t j = 0; j < times.size(); ++j)
    add_summaries(process, times[j], lengths[j], formula, solution);
  if (process.covariance && solver != Solver::quasi) add_covariances(process, at, solution);
  for (std::size_t j = 0; j < times.size(); ++j) {
    if (lengths[j].law)
      lengths[j].law->list(time_key("length_probability", times[j]), lengths[j].law_error, formula, solution);
  }
  if (!std::ranges::all_of(lengths, [](const Length& length) { return length.law.has_value(); }))
    solution.notes.emplace_back("some laws of the length take too many values to solve; ask for fewer times");
  if (process.peak) solution.notes.emplace_back("there is no formula for the peak length");
  if (solver == Solver::quasi || solver == Solver::ignore_ages)
    solution.notes.emplace_back(
        "this solver is a negative control: its formula is not true of the queue in general");
  return solution;
}

}  // namespace crosspath::queue
