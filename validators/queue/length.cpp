#include "crosspath/validators/queue/length.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::queue {
namespace {

/// Multiplications over all the times; they take about a nanosecond each.
constexpr double max_convolution_steps = 2e10;
/// What `bernoulli_sum` takes for each customer, and a binomial distribution for each term, in those steps.
constexpr double steps_per_age = 1000;
constexpr double steps_per_term = 10;

/// Halving keeps the convolutions short.
CountDistribution bernoulli_sum(std::span<const double> probabilities) {
  if (probabilities.empty()) return {};
  if (probabilities.size() == 1) return CountDistribution::binomial(1, probabilities[0]);
  const std::size_t half = probabilities.size() / 2;
  return bernoulli_sum(probabilities.first(half)).plus(bernoulli_sum(probabilities.subspan(half)));
}

}  // namespace

LengthFormulas::LengthFormulas(const Parameters& parameters)
    : initial_mean_(parameters.initial.mean()),
      initial_variance_(parameters.initial.variance()),
      initial_range_(parameters.initial.upper_quantile(1e-15) - parameters.initial.quantile(1e-15)),
      times_(static_cast<double>(parameters.times.size())) {
  add_components(parameters.initial, 1);
}

void LengthFormulas::add_components(const Distribution& count, double weight) {
  if (const auto* poisson = count.as<law::Poisson>()) {
    weights_.push_back(weight);
    components_.push_back({.size = poisson->mean, .is_poisson = true});
  } else if (const auto* mixture = count.as<law::Mixture>()) {
    const double total = std::accumulate(mixture->weights.begin(), mixture->weights.end(), 0.0);
    for (std::size_t i = 0; i < mixture->weights.size(); ++i)
      add_components(mixture->components[i], weight * mixture->weights[i] / total);
  } else {
    for (const double atom : count.atoms()) {
      weights_.push_back(weight * (count.survival(atom - 0.5) - count.survival(atom)));
      components_.push_back({.size = atom, .is_poisson = false});
    }
  }
}

CountDistribution LengthFormulas::thinned(double probability) const {
  CountDistribution mixed{.probabilities = {}};
  for (std::size_t i = 0; i < components_.size(); ++i) {
    poll_interruption();
    const auto [size, is_poisson] = components_[i];
    mixed.blend(weights_[i], is_poisson ? CountDistribution::poisson(size * probability)
                                        : CountDistribution::binomial(size, probability));
  }
  return mixed;
}

/// Whether the distributions at all the times, were they like this one, would fit the limits.
bool LengthFormulas::affordable(const Survivors& left) const {
  const auto terms = [](double variance) { return 18 * std::sqrt(variance) + 1; };
  const double p = left.initial.value;
  const auto ages = static_cast<double>(left.aged.size());
  double aged_variance = 0;
  for (const double probability : left.aged) aged_variance += probability * (1 - probability);
  const double thinning_variance = initial_mean_ * p * (1 - p);
  const double initial_terms = terms(thinning_variance) + initial_range_ * p;
  const double steps = (initial_terms + terms(aged_variance)) * terms(left.arrivals.value) +
                       initial_terms * terms(aged_variance) + steps_per_age * ages +
                       steps_per_term * static_cast<double>(components_.size()) * terms(thinning_variance);
  const double rows = initial_range_ * p +
                      CountDistribution::rows_listed(thinning_variance + aged_variance + left.arrivals.value);
  return times_ * steps <= max_convolution_steps && times_ * rows <= max_solved_terms;
}

Approximation LengthFormulas::covariance(const Survivors& early, const Survivors& late,
                                         Approximation staying) const {
  const double p_early = early.initial.value;
  const double p_late = late.initial.value;
  double value =
      staying.value + initial_mean_ * p_late * (1 - p_early) + initial_variance_ * p_early * p_late;
  for (std::size_t i = 0; i < early.aged.size(); ++i) value += late.aged[i] * (1 - early.aged[i]);
  const double inherited = (initial_mean_ + initial_variance_) * (early.initial.error + late.initial.error) +
                           early.aged_error + late.aged_error;
  return {value,
          staying.error + inherited + unit_rounding * static_cast<double>(8 + early.aged.size()) * value};
}

Length LengthFormulas::length(const Survivors& left) const {
  const double mean = std::accumulate(left.aged.begin(), left.aged.end(),
                                      initial_mean_ * left.initial.value + left.arrivals.value);
  const double error = left.arrivals.error + initial_mean_ * left.initial.error + left.aged_error;
  Length solved{.mean = {mean, error + unit_rounding * static_cast<double>(4 + left.aged.size()) * mean},
                .variance = covariance(left, left, left.arrivals)};
  if (!affordable(left)) return solved;
  solved.distribution = thinned(left.initial.value)
                            .plus(bernoulli_sum(left.aged))
                            .plus(CountDistribution::poisson(left.arrivals.value));
  solved.probability_error = solved.mean.error / std::sqrt(std::max(1.0, left.arrivals.value));
  return solved;
}

Cumulants LengthFormulas::cumulants(const Survivors& left) const {
  const double p = left.initial.value;
  std::vector<Cumulants> parts;
  parts.reserve(components_.size());
  for (const auto [size, is_poisson] : components_)
    parts.push_back(is_poisson ? Cumulants::poisson(size * p) : Cumulants::binomial(size, p));
  Cumulants sum = Cumulants::mixture(weights_, parts);
  sum += Cumulants::poisson(left.arrivals.value);
  for (const double probability : left.aged) sum += Cumulants::binomial(1, probability);
  return sum;
}

}  // namespace crosspath::queue
