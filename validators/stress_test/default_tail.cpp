#include "crosspath/validators/stress_test/default_tail.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/count_distribution.hpp"
#include "crosspath/validators/stress_test/default_mixture.hpp"

namespace crosspath::stress_test {
namespace {

/// A first rule over the factor, with this step, shows how fine a step the mixture needs.
constexpr double survey_step = 0.125;
/// This step makes 30,000 nodes.
constexpr double finest_step = 5e-4;
constexpr double max_defaults = 1e9;
/// The work of all books together, in terms of a count's distribution; each takes some ten nanoseconds. The
/// others are the costs of finding a node, of a piece of quadrature, and the sums that one level's search
/// takes.
constexpr double max_tail_terms = 4e9;
constexpr double terms_per_node = 1000;
constexpr double terms_per_piece = 300;
constexpr double sums_per_level = 15;
/// How often `mixture_components` projects a book, at most, in the usual case.
constexpr double projections_per_mixture = 200;

/// P(N > k), E[max(N - k, 0)] and the mean square of that excess, with the errors of the first two.
struct Beyond {
  double probability = 0, excess = 0, square = 0;
  double probability_error = 0, excess_error = 0;

  void add(double weight, const Beyond& other) {
    probability += weight * other.probability;
    excess += weight * other.excess;
    square += weight * other.square;
    probability_error += weight * other.probability_error;
    excess_error += weight * other.excess_error;
  }
};

Beyond beyond(const MixtureComponent& part, double k) {
  const double surplus = part.mean() - k;
  if (surplus < -part.reach()) return {};
  if (surplus > part.reach()) return {1, surplus, part.variance() + surplus * surplus, 0, part.mean_error};
  poll_interruption();
  const CountDistribution initial = CountDistribution::binomial(part.loans, part.probability);
  const CountDistribution fresh = CountDistribution::poisson(part.new_defaults);
  // As the new defaults rise, the count that the initial loans must pass falls, so one sweep serves all of
  // them.
  Beyond total;
  Beyond of_initial;
  std::int64_t edge = initial.end() - 1;
  for (std::int64_t j = fresh.first; j < fresh.end(); ++j) {
    for (; edge > static_cast<std::int64_t>(k) - j; --edge) {
      of_initial.probability += initial.at(edge);
      of_initial.square += 2 * of_initial.excess + of_initial.probability;
      of_initial.excess += of_initial.probability;
    }
    total.add(fresh.at(j), of_initial);
  }
  const double rounding = initial.rounding() + fresh.rounding();
  total.probability_error = part.mean_error / std::max(1.0, part.deviation()) + rounding * total.probability;
  total.excess_error = part.mean_error + rounding * total.excess;
  return total;
}

/// Neighbouring components must overlap, or their mixture would have steps that the true distribution has
/// not.
double overlapping_step(const std::vector<MixtureComponent>& survey) {
  double step = survey_step;
  for (std::size_t i = 1; i < survey.size(); ++i) {
    const MixtureComponent& low = survey[i - 1];
    const MixtureComponent& high = survey[i];
    if (high.node.samples_density() && high.node.factor > low.node.factor &&
        std::min(low.node.weight, high.node.weight) > 1e-8)
      step = std::min(step, 0.6 * survey_step * (1 + high.deviation()) / std::abs(high.mean() - low.mean()));
  }
  return step;
}

/// The terms that one sum over the mixture takes, at the worst of a few counts.
double terms_per_sum(const std::vector<MixtureComponent>& parts) {
  double most = 0;
  for (std::size_t probe = 0; probe < parts.size(); probe += 1 + parts.size() / 16) {
    double terms = 0;
    for (const MixtureComponent& part : parts)
      terms += std::abs(part.mean() - parts[probe].mean()) <= part.reach() ? 2 * part.reach() : 1;
    most = std::max(most, terms);
  }
  return most;
}

/// The least whole number above `low` at which a false-then-true predicate holds, or `high`.
double least_count(const std::function<bool(double)>& holds, double low, double high) {
  while (high - low > 1) {
    const double middle = std::floor((low + high) / 2);
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

/// The same above -1, in few calls if the answer is near the guess.
double least_count_near(const std::function<bool(double)>& holds, double guess, double most) {
  const bool at_or_below = holds(guess);
  for (double step = at_or_below ? -1 : 1;; step *= 2) {
    const double next = std::clamp(guess + step, -1.0, most);
    if (next < 0 || next == most || holds(next) != at_or_below)
      return least_count(holds, std::min(guess, next), std::max(guess, next));
    guess = next;
  }
}

/// P(N > k) if each component were normal, which is far quicker.
double normal_tail(const std::vector<MixtureComponent>& parts, double k) {
  double tail = 0;
  for (const MixtureComponent& part : parts)
    tail += part.node.weight * normal_cdf((part.mean() - k - 0.5) / std::max(part.deviation(), 0.01));
  return tail;
}

TailMeasures measure(const std::vector<MixtureComponent>& parts, double level) {
  const auto mixed = [&](double k, double FactorNode::* weight = &FactorNode::weight) {
    Beyond total;
    for (const MixtureComponent& part : parts) {
      if (part.node.*weight > 0) total.add(part.node.*weight, beyond(part, k));
    }
    return total;
  };
  const auto least_with = [&](double tail, double low, double high) {
    return least_count([&](double k) { return mixed(k).probability <= tail; }, low, high);
  };
  double most = 0;
  double unweighted = 1;
  for (const MixtureComponent& part : parts) {
    most = std::max(most, std::ceil(part.mean() + part.reach()));
    unweighted -= part.node.weight;
  }
  const double tail = 1 - level;
  const double guess = least_count([&](double k) { return normal_tail(parts, k) <= tail; }, -1, most);
  const double quantile =
      least_count_near([&](double k) { return mixed(k).probability <= tail; }, guess, most);
  const Beyond fine = mixed(quantile);
  const Beyond coarse = mixed(quantile, &FactorNode::coarse_weight);
  const Beyond before = mixed(quantile - 1);
  // The quantile is in doubt as far as the error in the probabilities could move it.
  const double rule_error = std::abs(unweighted) + unit_rounding * static_cast<double>(4 + parts.size());
  const double slack = std::abs(fine.probability - coarse.probability) + rule_error +
                       std::max(fine.probability_error, before.probability_error);
  const double lowest = before.probability > tail + slack ? quantile : least_with(tail + slack, -1, quantile);
  const double highest =
      fine.probability <= tail - slack ? quantile : least_with(tail - slack, quantile, most);
  const double excess_error = std::abs(fine.excess - coarse.excess) + fine.excess_error + rule_error * most;
  return {.quantile = {quantile, highest - lowest},
          .tail_mean = {quantile + fine.excess / tail, (excess_error + slack * (highest - lowest)) / tail},
          .tail_mean_deviation = std::sqrt(std::max(0.0, fine.square - fine.excess * fine.excess)) / tail};
}

}  // namespace

std::optional<std::vector<TailMeasures>> default_tail(const Parameters& parameters, const Book& book) {
  const ConditionalBook conditional(parameters, book);
  const auto components = [&](double step) {
    return mixture_components(conditional, book.loans, factor_rule(parameters.default_factor, step));
  };
  const double budget =
      max_tail_terms / static_cast<double>(parameters.books.size() * parameters.books.front().size());
  std::vector<MixtureComponent> parts = components(survey_step);
  if (std::ranges::any_of(parts, [](const MixtureComponent& part) { return part.mean() > max_defaults; }))
    return {};
  if (const double step = overlapping_step(parts); step < survey_step) {
    const double nodes = static_cast<double>(parts.size()) * survey_step / step;
    const double work =
        terms_per_node * nodes + terms_per_piece * projections_per_mixture * conditional.work();
    if (step < finest_step || work > budget) return {};
    parts = components(step);
  }
  if (sums_per_level * static_cast<double>(parameters.levels.size()) * terms_per_sum(parts) > budget)
    return {};
  std::vector<TailMeasures> measures(parameters.levels.size());
  parallel_jobs(measures.size(), [&](std::size_t i) { measures[i] = measure(parts, parameters.levels[i]); });
  return measures;
}

}  // namespace crosspath::stress_test
