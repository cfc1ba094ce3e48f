#include "crosspath/validators/queue/forward_equation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/queue/ode_integrator.hpp"

namespace crosspath::queue {
namespace {

constexpr double max_states = 1e5;

std::size_t states_needed(const Parameters& parameters, const Rate& arrival_rate, const Rate& hazard) {
  const double start = parameters.start;
  const double end = parameters.times.back();
  const double initial =
      parameters.initial.upper_quantile(1e-18) + static_cast<double>(parameters.initial_ages.size());
  // The mean number of arrivals in service exceeds neither all of them, nor the greatest λ over the least μ.
  const double arrivals = arrival_rate.integral(start, end);
  const double ceiling = arrival_rate.range(start, end).high / hazard.range(start, end).low;
  const double load = ceiling >= 0 ? std::min(arrivals, ceiling) : arrivals;
  const double states = std::ceil(initial + load + 10 * std::sqrt(load) + 30);
  require_within_limit("solver", states, max_states, "states for the Kolmogorov equations");
  return static_cast<std::size_t>(states);
}

/// `error` bounds the sum of the probabilities' errors.
Length moments_of(const std::vector<double>& probabilities, double error) {
  const auto states = static_cast<double>(probabilities.size());
  double mean = 0;
  double variance = 0;
  for (std::size_t k = 0; k < probabilities.size(); ++k) mean += static_cast<double>(k) * probabilities[k];
  for (std::size_t k = 0; k < probabilities.size(); ++k)
    variance += std::pow(static_cast<double>(k) - mean, 2) * probabilities[k];
  return {.mean = {std::max(mean, 0.0), error * states},
          .variance = {std::max(variance, 0.0), error * states * states},
          .probability_error = error};
}

}  // namespace

std::vector<Length> by_forward_equation(const Parameters& parameters, const Rate& arrival_rate,
                                        const Rate& hazard) {
  const BirthDeath chain{arrival_rate, hazard, states_needed(parameters, arrival_rate, hazard)};
  OdeIntegrator integrator(chain, OdeIntegrator::Side::right, 1);
  integrator.require_feasible(parameters.start, parameters.times.back());
  const CountDistribution initial = LengthFormulas(parameters).thinned(1);
  const auto aged = static_cast<std::int64_t>(parameters.initial_ages.size());
  std::vector<double> probabilities(chain.states);
  for (std::size_t k = 0; k < chain.states; ++k)
    probabilities[k] = initial.at(static_cast<std::int64_t>(k) - aged);

  const bool keep_distributions =
      static_cast<double>(chain.states * parameters.times.size()) <= max_solved_terms;
  std::vector<Length> lengths;
  double step_errors = unit_rounding * static_cast<double>(chain.states);
  double now = parameters.start;
  for (const double time : parameters.times) {
    step_errors += integrator.run(std::exchange(now, time), time, probabilities);
    double lost = 1;
    for (const double probability : probabilities) lost -= probability;
    Length& length = lengths.emplace_back(moments_of(probabilities, step_errors + std::abs(lost)));
    if (keep_distributions) length.distribution = CountDistribution{0, probabilities};
  }
  return lengths;
}

}  // namespace crosspath::queue
