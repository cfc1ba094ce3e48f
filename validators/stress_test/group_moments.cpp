#include "crosspath/validators/stress_test/group_moments.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"

namespace crosspath::stress_test {
namespace {

/// Only the outermost nodes of a density weigh this little. Ten times their part stands for what lies beyond.
constexpr double outermost_weight = 1e-13;

RawMoments loss_per_default_of(const Book& book) {
  if (book.exposure == 0) return {};
  RawMoments moments = raw_moments(book.loss_given_default);
  double power = 1;
  for (double& moment : moments) moment *= power *= book.exposure;
  return moments;
}

/// Of the sum of a term for each of `expected` loans, where each of the `initial` ones is among them with
/// this probability and the rest are a Poisson number.
double variance_of_sum(double expected, double initial, double probability,
                       const RawMoments& term = {1, 1, 1, 1}) {
  if (expected == 0) return 0;
  return std::max(0.0, expected * term[1] - initial * std::pow(probability * term[0], 2));
}

}  // namespace

void GroupMoments::Quantity::add(const Quantity& other) {
  mean.value += other.mean.value;
  mean.error += other.mean.error + unit_rounding * mean.value;
  variance += other.variance;
}

void GroupMoments::Conditional::add(const Conditional& other) {
  for (std::size_t i = 0; i < periods.size(); ++i) {
    periods[i].performing.add(other.periods[i].performing);
    periods[i].defaults.add(other.periods[i].defaults);
    periods[i].loss.add(other.periods[i].loss);
    periods[i].covariance += other.periods[i].covariance;
  }
  loss += other.loss;
  loss_mean_error += other.loss_mean_error + unit_rounding * loss.mean;
  loss_variance_error += other.loss_variance_error + unit_rounding * loss.variance;
}

GroupMoments::GroupMoments(std::span<const FactorNode> nodes, std::size_t periods)
    : nodes_(nodes), given_(nodes.size(), {.periods = std::vector<Period>(periods + 1), .loss = {}}) {}

GroupMoments::Conditional GroupMoments::moments_of(const Projection& projection, double loans,
                                                   const RawMoments& loss_per_default) {
  const double severity = loss_per_default[0];
  Conditional moments;
  for (std::size_t i = 0; i < projection.performing.size(); ++i) {
    Period& period = moments.periods.emplace_back();
    const Approximation performing = projection.performing[i];
    period.performing = {performing, variance_of_sum(performing.value, loans, projection.initial_share[i])};
    if (i == projection.defaults.size()) break;
    const Approximation defaults = projection.defaults[i];
    const double probability = projection.initial_share[i] * projection.default_probability[i];
    period.defaults = {defaults, variance_of_sum(defaults.value, loans, probability)};
    period.loss = {
        {severity * defaults.value, severity * (defaults.error + 16 * unit_rounding * defaults.value)},
        variance_of_sum(defaults.value, loans, probability, loss_per_default)};
    period.covariance = projection.default_probability[i] * period.performing.variance;
  }
  moments.loss = Cumulants::binomial(loans, projection.initial_probability.value, loss_per_default);
  moments.loss += Cumulants::poisson(projection.new_defaults.value, loss_per_default);
  const double count = loans * projection.initial_probability.value + projection.new_defaults.value;
  const double count_error = loans * projection.initial_probability.error + projection.new_defaults.error +
                             16 * unit_rounding * count;
  moments.loss_mean_error = count_error * severity;
  moments.loss_variance_error = count > 0 ? 3 * count_error * loss_per_default[1] : 0;
  return moments;
}

void GroupMoments::add(const Book& book, const ConditionalBook& conditional) {
  const RawMoments loss_per_default = loss_per_default_of(book);
  parallel_jobs(nodes_.size(), [&](std::size_t i) {
    given_[i].add(moments_of(conditional.given(nodes_[i].factor), book.loans, loss_per_default));
  });
}

void GroupMoments::add(const GroupMoments& other) {
  for (std::size_t i = 0; i < given_.size(); ++i) given_[i].add(other.given_[i]);
}

Approximation GroupMoments::expectation(const std::function<Approximation(const Conditional&)>& f) const {
  poll_interruption();
  Approximation fine;
  double coarse = 0;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const FactorNode& node = nodes_[i];
    if (node.weight == 0) continue;
    const Approximation x = f(given_[i]);
    fine.value += node.weight * x.value;
    // An atom's weight is a difference of two probabilities, and each addition rounds.
    fine.error +=
        node.weight * x.error + unit_rounding * (fine.value + (node.samples_density() ? 0 : x.value));
    if (node.samples_density() && node.weight < outermost_weight) fine.error += 10 * node.weight * x.value;
    coarse += node.coarse_weight * x.value;
  }
  return {fine.value, fine.error + std::abs(fine.value - coarse)};
}

Solved GroupMoments::average(const std::function<Quantity(const Conditional&)>& f) const {
  const Approximation mean = expectation([&](const Conditional& x) { return f(x).mean; });
  const Approximation variance = expectation([&](const Conditional& x) {
    const Quantity own = f(x);
    return Approximation{own.variance + std::pow(own.mean.value - mean.value, 2)};
  });
  return {mean, std::sqrt(variance.value)};
}

Solved GroupMoments::performing(std::size_t period) const {
  return average([&](const Conditional& x) { return x.periods[period].performing; });
}

Solved GroupMoments::defaults(std::size_t period) const {
  return average([&](const Conditional& x) { return x.periods[period].defaults; });
}

Solved GroupMoments::loss(std::size_t period) const {
  return average([&](const Conditional& x) { return x.periods[period].loss; });
}

// To first order, a path adds (defaults - ratio × performing) / E[performing] to the estimate of the ratio.
Solved GroupMoments::default_probability(std::size_t period) const {
  const Approximation at_risk = performing(period).exact;
  const Approximation defaulted = defaults(period).exact;
  const double ratio = defaulted.value / at_risk.value;
  const Approximation residual = expectation([&](const Conditional& x) {
    const Period& own = x.periods[period];
    const double variance =
        own.defaults.variance - ratio * (2 * own.covariance - ratio * own.performing.variance);
    return Approximation{std::max(0.0, variance) +
                         std::pow(own.defaults.mean.value - ratio * own.performing.mean.value, 2)};
  });
  return {{std::min(ratio, 1.0), (defaulted.error + ratio * at_risk.error) / at_risk.value},
          std::sqrt(residual.value) / at_risk.value};
}

Solved GroupMoments::cumulative_loss() const {
  return average(
      [](const Conditional& x) { return Quantity{{x.loss.mean, x.loss_mean_error}, x.loss.variance}; });
}

Solved GroupMoments::cumulative_loss_variance() const {
  const Approximation mean = cumulative_loss().exact;
  const Approximation variance = expectation([&](const Conditional& x) {
    const double offset = std::abs(x.loss.mean - mean.value);
    const double offset_error = x.loss_mean_error + mean.error;
    return Approximation{x.loss.variance + offset * offset,
                         x.loss_variance_error + (2 * offset + offset_error) * offset_error};
  });
  if (!std::isfinite(variance.value)) return {{infinity, 0}, infinity};
  std::vector<double> weights;
  std::vector<Cumulants> losses;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    weights.push_back(nodes_[i].weight);
    losses.push_back(given_[i].loss);
  }
  return {variance, Cumulants::mixture(weights, losses).deviation_of_square()};
}

LossVariance GroupMoments::loss_variance_parts() const {
  const double mean = cumulative_loss().exact.value;
  return {.within = expectation([](const Conditional& x) { return Approximation{x.loss.variance}; }).value,
          .between = expectation([&](const Conditional& x) {
                       return Approximation{std::pow(x.loss.mean - mean, 2)};
                     }).value};
}

}  // namespace crosspath::stress_test
