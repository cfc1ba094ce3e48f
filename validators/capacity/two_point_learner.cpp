// Two-point consumption has finitely many beliefs, so its backward induction is exact, and tries every
// quantity.

#include <array>
#include <map>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/capacity/learner.hpp"
#include "crosspath/validators/capacity/urn.hpp"

namespace crosspath::capacity::analytic {
namespace {

/// The recursion for perfect information is left out beyond this many states, which is about a second.
constexpr double max_foresight_states = 5e7;
/// The mean over a known parameter is taken in this many cells.
constexpr int parameter_cells = 2048;
/// An urn this heavy learns nothing more from 10,000 items.
constexpr double settled_weight = 1e16;

std::size_t whole_ceiling(std::span<const Market> markets) {
  const double saturation = markets.front().price_intercept / markets.front().price_slope;
  return static_cast<std::size_t>(
      std::min(std::ceil(quantity_ceiling(markets)), std::floor(saturation + 1e-9)));
}

/// The values of the myopic and the optimal policy, by the number of high items so far.
using UrnRow = std::vector<std::array<double, 2>>;

/// The least quantity wins a tie.
struct BestItems {
  double tie;
  std::size_t items = 0;
  double value = -infinity;

  void offer(std::size_t rival, double rival_value) {
    if (rival_value > value + tie) *this = {tie, rival, rival_value};
  }
};

class TwoPointLearner final : public Learner {
 public:
  TwoPointLearner(const TwoPointPrior& prior, Sample observed)
      : low_(prior.low), gap_(prior.high - prior.low), urn_(Urn::after(prior, observed)) {}

  [[nodiscard]] double item_mean() const override { return low_ + gap_ * urn_.high_probability(); }
  [[nodiscard]] double item_mean_sd() const override {
    const double weight = urn_.lows + urn_.highs;
    return gap_ * std::sqrt(urn_.high_probability() * (urn_.lows / weight) / (weight + 1));
  }

  [[nodiscard]] Outcome outcome(const Market& market, double quantity) const override {
    UrnNewsvendor newsvendor(urn_, market.shortage_penalty);
    for (double item = 0; item < quantity; ++item) newsvendor.add_item();
    double mean = 0;
    double square = 0;
    double excess = -newsvendor.covered();
    for (const double probability : highs_among(quantity)) {
      mean += probability * std::max(excess, 0.0);
      square += probability * std::pow(std::max(excess++, 0.0), 2);
    }
    const double cost_of_excess = market.capacity_cost * market.shortage_penalty * gap_;
    return {.quantity = quantity,
            .capacity = low_ * quantity + gap_ * newsvendor.covered(),
            .profit = {profit(market, quantity, newsvendor.highs_paid_for()), rounding(market, quantity)},
            .deviation = cost_of_excess * std::sqrt(std::max(0.0, square - mean * mean))};
  }

  [[nodiscard]] Optimum optimum(const Market& market) const override {
    return {outcome(market, static_cast<double>(best_alone(market, urn_).items))};
  }

  [[nodiscard]] Programme programme(std::span<const Market> markets) const override {
    std::vector<std::size_t> most_made{0};
    double error = 0;
    for (std::size_t t = 0; t < markets.size(); ++t) {
      most_made.push_back(most_made.back() + whole_ceiling(markets.subspan(t)));
      error += rounding(markets[t], static_cast<double>(most_made.back()));
    }
    std::vector<UrnRow> table;
    std::size_t first_items = 0;
    for (std::size_t t = markets.size(); t-- > 0;)
      table = step_back(markets[t], most_made[t], most_made[t + 1] - most_made[t], table, first_items);
    return {{table[0][0][0], error},
            {table[0][0][1], error},
            {outcome(markets[0], static_cast<double>(first_items))}};
  }

  [[nodiscard]] Approximation informed_profit(const Market& market, double sample) const override {
    if (std::isinf(sample)) return profit_if_known(market);
    Approximation mean{
        0, rounding(market, monopoly_quantity(market) + 1) + epsilon * sample * profit_ceiling(market)};
    double highs = 0;
    for (const double probability : highs_among(sample))
      mean.value += probability * best_alone(market, urn_.after(sample, highs++)).value;
    return mean;
  }

  /// A forward recursion on the high items so far, and on the best profit so far.
  [[nodiscard]] std::optional<Approximation> foreseen_profit(const Market& market) const override {
    // Before `first` every item adds to the profit, and after `last` none does.
    const double first = std::floor(monopoly_quantity(market, low_ + gap_));
    const double last = std::ceil(monopoly_quantity(market, low_));
    if ((last + 1) * std::pow(last - first + 1, 3) > max_foresight_states) return {};
    std::map<std::pair<double, double>, double> states;
    double count = 0;
    for (const double probability : highs_among(first)) {
      states[{count, profit(market, first, count)}] = probability;
      ++count;
    }
    for (double made = first; made < last; ++made) {
      std::map<std::pair<double, double>, double> next;
      for (const auto& [state, probability] : states) {
        poll_interruption();
        const auto [highs, best] = state;
        const double rise = urn_.after(made, highs).high_probability();
        next[{highs + 1, std::max(best, profit(market, made + 1, highs + 1))}] += probability * rise;
        next[{highs, std::max(best, profit(market, made + 1, highs))}] += probability * (1 - rise);
      }
      states = std::move(next);
    }
    Approximation mean{0, rounding(market, last)};
    for (const auto& [state, probability] : states) mean.value += probability * state.second;
    return mean;
  }

 private:
  [[nodiscard]] double profit(const Market& market, double items, double highs) const {
    return contribution(market, items) - market.capacity_cost * (low_ * items + gap_ * highs);
  }

  /// Each item adds a few roundings to the recursions.
  [[nodiscard]] double rounding(const Market& market, double items) const {
    const double turnover =
        items * (market.price_intercept + market.unit_cost + market.capacity_cost * (low_ + gap_));
    return 8 * epsilon * (items + 1) * turnover;
  }

  [[nodiscard]] std::vector<double> highs_among(double items) const {
    std::vector<double> probabilities{1};
    for (double item = 0; item < items; ++item) {
      poll_interruption();
      urn_.draw_another(probabilities);
    }
    return probabilities;
  }

  /// Calls `visit` with each quantity up to `most` and its profit.
  template <class Visit>
  void for_each_quantity(const Market& market, Urn urn, std::size_t most, const Visit& visit) const {
    poll_interruption();
    UrnNewsvendor newsvendor(urn, market.shortage_penalty);
    for (std::size_t items = 0; items <= most; ++items, newsvendor.add_item())
      visit(items, profit(market, static_cast<double>(items), newsvendor.highs_paid_for()));
  }

  [[nodiscard]] static BestItems no_best_yet(const Market& market, std::size_t most) {
    return {1e-13 * market.price_intercept * static_cast<double>(most)};
  }

  [[nodiscard]] BestItems best_alone(const Market& market, Urn urn) const {
    const std::size_t most = whole_ceiling({&market, 1});
    BestItems best = no_best_yet(market, most);
    for_each_quantity(market, urn, most, [&](std::size_t items, double value) { best.offer(items, value); });
    return best;
  }

  /// By the items made in this period: the expected values of the next one, after `made` items.
  [[nodiscard]] std::vector<UrnRow> look_ahead(std::size_t made, std::size_t most,
                                               const std::vector<UrnRow>& next) const {
    std::vector<UrnRow> ahead(most + 1, UrnRow(made + 1));
    for (std::size_t highs = 0; highs <= made; ++highs) {
      const Urn urn = urn_.after(static_cast<double>(made), static_cast<double>(highs));
      std::vector<double> probabilities{1};
      for (std::size_t items = 0; items <= most; ++items, urn.draw_another(probabilities)) {
        poll_interruption();
        const auto* values = next[made + items].data() + highs;
        std::array<double, 2> mean{};
        for (std::size_t i = 0; i <= items; ++i)
          mean = {mean[0] + probabilities[i] * values[i][0], mean[1] + probabilities[i] * values[i][1]};
        ahead[items][highs] = mean;
      }
    }
    return ahead;
  }

  /// Turns those after `made` + 1 items into those after `made`, by conditioning on the first item of the
  /// period.
  void look_ahead_from_fewer(std::size_t made, const std::vector<UrnRow>& next,
                             std::vector<UrnRow>& ahead) const {
    std::vector<double> rises;
    for (std::size_t highs = 0; highs <= made; ++highs)
      rises.push_back(urn_.after(static_cast<double>(made), static_cast<double>(highs)).high_probability());
    for (std::size_t items = ahead.size() - 1; items > 0; --items) {
      const UrnRow& rest = ahead[items - 1];
      for (std::size_t highs = 0; highs <= made; ++highs) {
        for (std::size_t i = 0; i < 2; ++i)
          ahead[items][highs][i] = rest[highs][i] + rises[highs] * (rest[highs + 1][i] - rest[highs][i]);
      }
    }
    ahead[0] = next[made];
  }

  /// One period's values, by the items made before it. `next` is empty for the last period. Sets
  /// `first_items` to the optimal quantity when nothing has been made yet.
  std::vector<UrnRow> step_back(const Market& market, std::size_t most_made, std::size_t most,
                                const std::vector<UrnRow>& next, std::size_t& first_items) const {
    std::vector<UrnRow> table(most_made + 1);
    std::vector<UrnRow> ahead = next.empty() ? next : look_ahead(most_made, most, next);
    for (std::size_t made = most_made + 1; made-- > 0;) {
      if (!next.empty() && made < most_made) look_ahead_from_fewer(made, next, ahead);
      for (std::size_t highs = 0; highs <= made; ++highs) {
        const auto later = [&](std::size_t items, std::size_t i) {
          return next.empty() ? 0 : ahead[items][highs][i];
        };
        BestItems now = no_best_yet(market, most);
        BestItems overall = now;
        for_each_quantity(market, urn_.after(static_cast<double>(made), static_cast<double>(highs)), most,
                          [&](std::size_t items, double value) {
                            now.offer(items, value);
                            overall.offer(items, value + later(items, 1));
                          });
        table[made].push_back({now.value + later(now.items, 0), overall.value});
        first_items = overall.items;
      }
    }
    return table;
  }

  /// The best profit is convex in the probability of a high item. So in each cell its mean lies between its
  /// value at the cell's mean (Jensen, 1906) and its chord (Madansky, 1959).
  [[nodiscard]] Approximation profit_if_known(const Market& market) const {
    const double centre = urn_.high_probability();
    const double reach = 40 * item_mean_sd() / gap_;
    const auto best_at = [&](double probability) {
      return best_alone(market, {settled_weight * (1 - probability) + 1, settled_weight * probability + 1})
          .value;
    };
    struct Edge {
      double at, mass, moment, profit;
    };
    const auto edge = [&](double at) {
      return Edge{at, beta_cdf(urn_.highs, urn_.lows, at), centre * beta_cdf(urn_.highs + 1, urn_.lows, at),
                  best_at(at)};
    };
    Approximation mean{0, rounding(market, monopoly_quantity(market) + 1)};
    Edge left = edge(0);
    for (double cell = 1; cell <= parameter_cells; ++cell) {
      const double inner =
          std::lerp(std::max(0.0, centre - reach), std::min(1.0, centre + reach), cell / parameter_cells);
      const Edge right = edge(cell < parameter_cells ? inner : 1);
      if (const double mass = right.mass - left.mass; mass > 0) {
        const double at = std::clamp((right.moment - left.moment) / mass, left.at, right.at);
        const double lower = best_at(at);
        const double upper = std::lerp(left.profit, right.profit, (at - left.at) / (right.at - left.at));
        mean.value += mass * (lower + upper) / 2;
        mean.error += mass * std::abs(upper - lower) / 2;
      }
      left = right;
    }
    return mean;
  }

  double low_;
  double gap_;
  Urn urn_;
};

}  // namespace

std::unique_ptr<Learner> two_point_learner(const TwoPointPrior& prior, Sample observed) {
  return std::make_unique<TwoPointLearner>(prior, observed);
}

}  // namespace crosspath::capacity::analytic
