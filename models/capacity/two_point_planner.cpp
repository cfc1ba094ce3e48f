#include "crosspath/models/capacity/two_point_planner.hpp"

#include <cmath>
#include <memory>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"

namespace crosspath::capacity {
namespace {

constexpr double max_beliefs = 1e7;
constexpr double max_work = 2e8;
/// A belief's search takes time in proportion to its items squared. This many such steps take about half a
/// minute.
constexpr double max_search_steps = 2e11;
/// The mean over a known parameter is taken in this many cells, at three beliefs for each.
constexpr std::size_t cells = 2048;

double real(std::size_t count) {
  return static_cast<double>(count);
}

std::size_t most_items(std::span<const Period> periods) {
  const double useful = std::ceil(most_useful_quantity(periods));
  return static_cast<std::size_t>(std::min(useful, std::floor(periods.front().saturation() + 1e-9)));
}

const std::vector<double>& predict(const TwoPointUse& belief, std::size_t items) {
  thread_local std::vector<double> probabilities;
  belief.predict_lows(items, probabilities);
  return probabilities;
}

struct Entry {
  Decision decision;
  double value = 0;
};
/// By the items made so far, then by how many of them used the low amount.
using CountTable = std::vector<std::vector<Entry>>;

/// The expected value of the later periods, after `items` more.
double continuation(const CountTable* next, const TwoPointUse& belief, std::size_t made, std::size_t lows,
                    std::size_t items) {
  if (next == nullptr) return 0;
  const std::vector<double>& probabilities = predict(belief, items);
  const std::vector<Entry>& row = (*next)[made + items];
  double sum = 0;
  for (std::size_t k = 0; k <= items; ++k) sum += probabilities[k] * row[lows + k].value;
  return sum;
}

/// The best of 0 to `most` items, the least among equals. `later` must not fall as the items rise, and more
/// information never makes it fall. Capacity costs at least the expected consumption, which gives a concave
/// bound on the total, so the search stops on each side once that bound is beaten.
template <class Later>
Entry search(const Period& period, const TwoPointUse& belief, std::size_t most, const Later& later) {
  const double item_mean = belief.total(1, belief.alpha / (belief.alpha + belief.beta));
  const auto bound = [&](std::size_t items) {
    return period.margin(real(items)) - period.capacity_cost * item_mean * real(items);
  };
  const auto start = std::min(most, static_cast<std::size_t>(std::round(period.best_quantity(item_mean))));
  const double tie = 1e-13 * period.price_intercept * real(most);
  Entry best{{}, -infinity};
  const auto consider = [&](std::size_t items, double handicap) {
    poll_interruption();
    const Choice choice = provide_for_items(period, belief, real(items));
    const double value = choice.profit + later(items);
    if (value > best.value + handicap) best = {choice.decision, value};
  };
  const double below = later(start);
  for (std::size_t fewer = 0; fewer <= start && bound(start - fewer) + below >= best.value - tie; ++fewer)
    consider(start - fewer, -tie);
  const double above = later(most);
  for (std::size_t items = start + 1; items <= most && bound(items) + above > best.value; ++items)
    consider(items, tie);
  return best;
}

Entry solve_belief(std::span<const Period> periods, const TwoPointUse& prior, Policy policy,
                   const CountTable* next, std::size_t made, std::size_t lows) {
  const TwoPointUse belief{prior.low, prior.high, prior.alpha + real(lows), prior.beta + real(made - lows)};
  const auto later = [&](std::size_t items) { return continuation(next, belief, made, lows, items); };
  if (policy == optimal) return search(periods.front(), belief, most_items(periods), later);
  const Choice choice = best_items(periods.front(), belief);
  return {choice.decision, choice.profit + later(static_cast<std::size_t>(choice.decision.quantity))};
}

std::shared_ptr<const CountTable> solve_counted_period(std::span<const Period> periods, std::size_t t,
                                                       const TwoPointUse& prior, Policy policy,
                                                       const CountTable* next) {
  std::size_t most_made = 0;
  for (std::size_t s = 0; s < t; ++s) most_made += most_items(periods.subspan(s));
  auto table = std::make_shared<CountTable>(most_made + 1);
  parallel_jobs(table->size(), [&](std::size_t made) {
    (*table)[made].resize(made + 1);
    for (std::size_t lows = 0; lows <= made; ++lows)
      (*table)[made][lows] = solve_belief(periods.subspan(t), prior, policy, next, made, lows);
  });
  return table;
}

}  // namespace

void check_two_point_size(std::span<const Period> periods) {
  double made = 0;
  double beliefs = 0;
  double work = 0;
  double steps = 0;
  for (std::size_t t = 0; t < periods.size(); ++t) {
    const double items = std::ceil(most_useful_quantity(periods.subspan(t)));
    require_within_limit("periods", items, 1e4, "items in one period");
    const double states = (made + 1) * (made + 2) / 2;
    beliefs += states;
    work += states * items;
    steps += states * items * items;
    made += items;
  }
  require_within_limit("periods", beliefs, max_beliefs, "beliefs in the dynamic program");
  require_within_limit("periods", work, max_work, "pairs of a belief and a quantity");
  require_within_limit("periods", steps, max_search_steps,
                       "steps, at the square of the items for each belief");
}

void check_two_point_samples(std::span<const Period> periods, std::span<const double> sample_sizes) {
  double steps = 0;
  for (const Period& period : periods) {
    for (const double size : sample_sizes) {
      // Each outcome of the sample is a belief.
      const double beliefs = std::isinf(size) ? 3 * real(cells) : size + 1;
      steps += beliefs * std::pow(period.best_quantity(0), 2);
    }
  }
  require_within_limit("sample_sizes", steps, max_search_steps,
                       "steps, at the square of the items for each belief");
}

Choice provide_for_items(const Period& period, const TwoPointUse& belief, double items) {
  const std::vector<double>& probabilities = predict(belief, static_cast<std::size_t>(items));
  // Each further low item takes one step off the capacity, for as long as a shortage stays rare enough.
  const double allowed = (1 + 1e-12) / period.shortage_penalty;
  double lows = 0;
  double short_probability = 0;
  double short_steps = 0;
  for (; lows < items && short_probability + probabilities[static_cast<std::size_t>(lows)] <= allowed;
       ++lows) {
    short_probability += probabilities[static_cast<std::size_t>(lows)];
    short_steps += short_probability;
  }
  const double capacity = belief.total(items, lows);
  const double units = capacity + period.shortage_penalty * (belief.high - belief.low) * short_steps;
  return {{items, capacity}, period.margin(items) - period.capacity_cost * units};
}

Choice best_items(const Period& period, const TwoPointUse& belief) {
  const Entry best = search(period, belief, most_items({&period, 1}), [](std::size_t) { return 0.0; });
  return {best.decision, best.value};
}

void plan_two_point(std::span<const Period> periods, const TwoPointUse& prior, Plan& myopic_plan,
                    Plan& optimal_plan) {
  const auto last = solve_counted_period(periods, periods.size() - 1, prior, myopic, nullptr);
  for (const Policy policy : {myopic, optimal}) {
    Plan& plan = policy == myopic ? myopic_plan : optimal_plan;
    std::shared_ptr<const CountTable> table = last;
    for (std::size_t t = periods.size() - 1; t > 0; --t) {
      plan.later[t - 1] = [table, prior](Sample seen) {
        return (*table)[static_cast<std::size_t>(seen.quantity)][static_cast<std::size_t>(prior.lows(seen))]
            .decision;
      };
      table = solve_counted_period(periods, t - 1, prior, policy, table.get());
    }
    const Entry& first = (*table)[0][0];
    plan.profit.value = first.value;
    plan.first = provide_for_items(periods.front(), prior, first.decision.quantity);
  }
}

Informed two_point_after_sample(const Period& period, const TwoPointUse& prior, double sample_size) {
  Informed informed{.profit = {0, 1e-11 * period.margin(period.best_quantity(0))},
                    .rule = [=](Sample seen) { return best_items(period, prior.after(seen)).decision; }};
  if (std::isfinite(sample_size)) {
    std::vector<double> probabilities;
    prior.predict_lows(static_cast<std::size_t>(sample_size), probabilities);
    for (std::size_t k = 0; k < probabilities.size(); ++k) {
      const TwoPointUse belief = prior.after({sample_size, prior.total(sample_size, real(k))});
      informed.profit.value += probabilities[k] * best_items(period, belief).profit;
    }
    return informed;
  }
  // The mean over the prior. Profit is convex in the probability, so the chords of the cells give an upper
  // bound, and the cells' means a lower one.
  const double mean = prior.alpha / (prior.alpha + prior.beta);
  const double reach = 40 * std::sqrt(mean * (1 - mean) / (prior.alpha + prior.beta + 1));
  const auto edge = [&](std::size_t i) {
    if (i == 0 || i == cells) return real(i / cells);
    return std::lerp(std::max(0.0, mean - reach), std::min(1.0, mean + reach), real(i) / cells);
  };
  const auto profit = [&](double probability) {
    return best_items(period,
                      {prior.low, prior.high, 1e13 * probability + 1e-3, 1e13 * (1 - probability) + 1e-3})
        .profit;
  };
  for (std::size_t i = 0; i < cells; ++i) {
    const double from = edge(i);
    const double to = edge(i + 1);
    const auto mass = [&](double alpha) {
      return beta_cdf(alpha, prior.beta, to) - beta_cdf(alpha, prior.beta, from);
    };
    const double probability = mass(prior.alpha);
    if (!(probability > 0)) continue;
    const double centre = std::clamp(mean * mass(prior.alpha + 1) / probability, from, to);
    const double lower = profit(centre);
    const double gap = std::lerp(profit(from), profit(to), (centre - from) / (to - from)) - lower;
    informed.profit.value += probability * (lower + gap / 3);
    informed.profit.error += probability * std::abs(gap);
  }
  return informed;
}

}  // namespace crosspath::capacity
