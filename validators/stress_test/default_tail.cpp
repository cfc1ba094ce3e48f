#include "crosspath/validators/stress_test/default_tail.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/count_law.hpp"
#include "crosspath/validators/stress_test/conditional.hpp"

namespace crosspath::stress_test {
namespace {

constexpr double survey_step = 0.125;
constexpr double finest_step = 5e-4;
constexpr double max_defaults = 1e9;
constexpr double max_node_periods = 2e6;
constexpr double chance_error = 1e-10;

/// The defaults given one value of the factor: a binomial count plus a Poisson one.
struct Component {
  FactorNode node;
  double loans, chance, new_defaults;

  [[nodiscard]] double mean() const { return loans * chance + new_defaults; }
  [[nodiscard]] double deviation() const { return std::sqrt(loans * chance * (1 - chance) + new_defaults); }
  /// Nothing lies further than this from the mean.
  [[nodiscard]] double reach() const { return 9 * deviation() + 30; }
};

/// P(N > k) and E[max(N - k, 0)].
struct Beyond {
  double chance = 0, excess = 0;
};

Beyond beyond(const Component& part, double k) {
  if (k > part.mean() + part.reach()) return {};
  if (k < part.mean() - part.reach()) return {1, part.mean() - k};
  const CountLaw old = CountLaw::binomial(part.loans, part.chance);
  const CountLaw fresh = CountLaw::poisson(part.new_defaults);
  // As the new defaults rise, the count that the old must pass falls, so one sweep serves all of them.
  Beyond total;
  Beyond of_old;
  std::int64_t edge = old.end() - 1;
  for (std::int64_t j = fresh.first; j < fresh.end(); ++j) {
    for (; edge > static_cast<std::int64_t>(k) - j; --edge) {
      of_old.chance += old.at(edge);
      of_old.excess += of_old.chance;
    }
    total.chance += fresh.at(j) * of_old.chance;
    total.excess += fresh.at(j) * of_old.excess;
  }
  return total;
}

std::vector<Component> components(const Portfolio& portfolio, const Book& book, double step) {
  const std::vector<FactorNode> nodes = factor_rule(portfolio.default_factor, step);
  std::vector<Component> parts(nodes.size());
  parallel_jobs(nodes.size(), [&](std::size_t i) {
    const Outlook given = outlook(portfolio, book, nodes[i].factor);
    parts[i] = {nodes[i], book.loans, given.old_chance, given.new_defaults};
  });
  return parts;
}

/// Neighbouring components must overlap, or their mixture would have steps that the true law has not.
double overlapping_step(const std::vector<Component>& survey) {
  double step = survey_step;
  for (std::size_t i = 1; i < survey.size(); ++i) {
    const Component& low = survey[i - 1];
    const Component& high = survey[i];
    const bool sampled = high.node.weight != high.node.coarse_weight;
    if (sampled && high.node.factor > low.node.factor && std::min(low.node.weight, high.node.weight) > 1e-8)
      step = std::min(step, 0.6 * survey_step * (1 + high.deviation()) / std::abs(high.mean() - low.mean()));
  }
  return step;
}

TailMeasures measure(const std::vector<Component>& parts, double level) {
  const auto mixed = [&](double k, double FactorNode::* weight) {
    Beyond total;
    for (const Component& part : parts) {
      if (part.node.*weight == 0) continue;
      const Beyond own = beyond(part, k);
      total = {total.chance + part.node.*weight * own.chance, total.excess + part.node.*weight * own.excess};
    }
    return total;
  };
  const auto least_with = [&](double tail, double low, double high) {
    while (high - low > 1) {
      const double middle = std::floor((low + high) / 2);
      (mixed(middle, &FactorNode::weight).chance <= tail ? high : low) = middle;
    }
    return high;
  };
  double most = 0;
  for (const Component& part : parts) most = std::max(most, std::ceil(part.mean() + part.reach()));
  const double tail = 1 - level;
  const double quantile = least_with(tail, -1, most);
  const Beyond fine = mixed(quantile, &FactorNode::weight);
  const Beyond coarse = mixed(quantile, &FactorNode::coarse_weight);
  // The quantile is in doubt as far as the error in the chances could move it.
  const double slack = std::abs(fine.chance - coarse.chance) + chance_error;
  const double before = mixed(quantile - 1, &FactorNode::weight).chance;
  const double lowest = before > tail + slack ? quantile : least_with(tail + slack, -1, quantile);
  const double highest = fine.chance <= tail - slack ? quantile : least_with(tail - slack, quantile, most);
  const double tail_mean = quantile + fine.excess / tail;
  return {{quantile, highest - lowest},
          {tail_mean,
           (std::abs(fine.excess - coarse.excess) + slack * (highest - lowest)) / tail + 1e-9 * tail_mean}};
}

}  // namespace

std::optional<std::vector<TailMeasures>> default_tail(const Portfolio& portfolio, const Book& book) {
  std::vector<Component> parts = components(portfolio, book, survey_step);
  const double step = overlapping_step(parts);
  const double node_periods = static_cast<double>(parts.size() * portfolio.periods) * survey_step / step;
  if (step < finest_step || node_periods > max_node_periods ||
      std::ranges::any_of(parts, [](const Component& part) { return part.mean() > max_defaults; })) {
    return {};
  }
  if (step < survey_step) parts = components(portfolio, book, step);
  std::vector<TailMeasures> measures(portfolio.levels.size());
  parallel_jobs(measures.size(), [&](std::size_t i) { measures[i] = measure(parts, portfolio.levels[i]); });
  return measures;
}

}  // namespace crosspath::stress_test
