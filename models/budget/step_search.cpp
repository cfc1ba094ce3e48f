// Fair probabilities lie in a window as wide as the unfairness allowed. Given the window and a deviation,
// each division's target may be anywhere in an interval, and so may their total. A higher window lowers both
// ends of that interval. So a deviation is feasible just if it is in the lowest window that is easy enough
// and holds a step of every division.

#include "crosspath/models/budget/step_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::budget {
namespace {

/// Probabilities this close are equal: 1 - 0.9 must hold two steps that are a tenth apart.
constexpr double same_probability = 1e-10;
/// These place a probability well within that.
constexpr int bisections = 42;
/// Given targets stand unless the deviation can be cut by this much.
constexpr double least_improvement = 1e-7;
/// A step ends just before the next atom. A target stays short of that by this share of the amounts' size.
constexpr double step_clearance = 1e-9;
/// A target that is sure to be met, or missed, may lie this many total spreads beyond its revenue's atoms.
constexpr double max_overhang = 10;

/// The least value in a range at which a false-then-true predicate holds, given that it holds at the upper
/// end.
template <class Predicate>
double least_that_holds(const Predicate& holds, Interval range) {
  if (holds(range.low)) return range.low;
  for (int i = 0; i < bisections; ++i) {
    const double middle = std::midpoint(range.low, range.high);
    (holds(middle) ? range.high : range.low) = middle;
  }
  return range.high;
}

double spread_of(const Distribution& revenue) {
  const double deviation = std::sqrt(revenue.variance());
  return std::isfinite(deviation) ? deviation : revenue.upper_quantile(1e-3) - revenue.quantile(1e-3);
}

/// A division's targets, by their probabilities.
class Ladder {
 public:
  Ladder(const Distribution& revenue, double proposal, double overhang)
      : asked(revenue.survival(proposal)),
        revenue_(revenue),
        atoms_(revenue.atoms()),
        range_{inverse(1 - 1e-15), inverse(1e-15)},
        clearance_(step_clearance * (std::abs(inverse(0.5)) + spread_of(revenue))) {
    if (has_atoms())
      range_ = {std::min(proposal, range_.low - overhang), std::max(proposal, range_.high + overhang)};
  }

  /// The probability of its proposal.
  double asked;

  [[nodiscard]] bool has_atoms() const { return !atoms_.empty(); }
  [[nodiscard]] double clearance() const { return clearance_; }

  /// The lowest target whose probability is at most `most`.
  [[nodiscard]] double lowest(double most) const {
    return most + same_probability >= 1 ? range_.low : inverse(std::max(most, 0.0) + same_probability);
  }

  struct Rung {
    double target;
    double probability;
  };
  /// The highest target whose probability is at least `least`.
  [[nodiscard]] Rung highest(double least) const {
    if (least <= same_probability) return {range_.high, 0};
    const double end = inverse(std::min(least, 1.0) - same_probability);
    if (!std::ranges::binary_search(atoms_, end)) return {end, least};
    return {end - clearance_, std::max(least, revenue_.survival(std::nextafter(end, -infinity)))};
  }

  /// The target of a range that is nearest to a proposal, or the atom that begins the same step.
  [[nodiscard]] double nearest(double proposal, Interval range) const {
    if (proposal <= range.high) return std::max(proposal, range.low);
    const double probability = revenue_.survival(range.high);
    return probability < 1 ? std::clamp(inverse(probability), range.low, range.high) : range.high;
  }

 private:
  [[nodiscard]] double inverse(double probability) const {
    if (const auto* normal = revenue_.as<law::Normal>())
      return normal->mean - normal->sd * normal_quantile(probability);
    const auto* data = revenue_.as<law::Empirical>();
    if (data == nullptr) return revenue_.upper_quantile(probability);
    return *std::partition_point(data->values.begin(), data->values.end() - 1, [&](const double& value) {
      return static_cast<double>(&data->values.back() - &value) / static_cast<double>(data->values.size()) >
             probability;
    });
  }

  Distribution revenue_;
  std::vector<double> atoms_;
  Interval range_;
  double clearance_;
};

class StepProgram {
 public:
  StepProgram(const Budget& budget, Interval bounds)
      : budget_(&budget), bounds_(bounds), unfairness_(1 - budget.revenues.company().min_fairness) {
    double spread = 0;
    for (const Distribution& revenue : budget.predictive) spread += spread_of(revenue);
    for (std::size_t i = 0; i < budget.proposals.size(); ++i)
      ladders_.emplace_back(budget.predictive[i], budget.proposals[i], max_overhang * spread);
    const TotalDistribution& total = budget.total;
    totals_ = {total.upper_quantile(bounds.high), total.upper_quantile(bounds.low)};
    const double draw = total.draws() > 0 ? 1 / static_cast<double>(total.draws()) : 0;
    tolerance_ = 10 * same_probability + draw;
    last_step_ = totals_.high;
    if (!std::ranges::all_of(ladders_, &Ladder::has_atoms)) return;
    // The total has steps too.
    const double slack = same_probability + draw / 2;
    if (bounds.high < 1) totals_.low = start_of_total(bounds.high + slack);
    if (bounds.low > 0) totals_.high = start_of_total(bounds.low - slack);
    for (const Ladder& ladder : ladders_) totals_.high -= ladder.clearance();
    const double start = start_of_total(total.survival(totals_.high).value);
    last_step_ = std::isfinite(start) ? start : totals_.high;
  }

  /// The largest deviation of targets that meet the bounds; nothing if they do not.
  [[nodiscard]] std::optional<double> deviation_of(const std::vector<double>& targets) const {
    Interval window{1, 0};
    double deviation = 0;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const double probability = budget_->predictive[i].survival(targets[i]);
      window = {std::min(window.low, probability), std::max(window.high, probability)};
      deviation = std::max(deviation, std::abs(probability - ladders_[i].asked));
    }
    const Approximation total = budget_->total.survival(budget_->total_to_beat(targets));
    const double tolerance = tolerance_ + (budget_->total.draws() == 0 ? total.error : 0);
    const bool is_feasible = window.high - window.low <= unfairness_ + 10 * same_probability &&
                             std::max(bounds_.low - total.value, total.value - bounds_.high) <= tolerance;
    return is_feasible ? std::optional(deviation) : std::nullopt;
  }

  /// Each division's range of targets, some of which meet the bounds within this deviation; empty if none do.
  [[nodiscard]] std::vector<Interval> ranges(double deviation) const {
    const auto lowest = [&](const Ladder& ladder, double floor) {
      return ladder.lowest(std::min(ladder.asked + deviation, floor + unfairness_));
    };
    const auto easy_enough = [&](double floor) {
      poll_interruption();
      double total = 0;
      for (const Ladder& ladder : ladders_) total += lowest(ladder, floor);
      return total <= totals_.high;
    };
    const auto [least, most] = std::ranges::minmax_element(ladders_, {}, &Ladder::asked);
    const Interval floors{std::max(0.0, most->asked - deviation - unfairness_),
                          std::min(1.0, least->asked + deviation)};
    if (totals_.low > totals_.high || floors.low > floors.high + same_probability ||
        !easy_enough(floors.high))
      return {};
    double floor = least_that_holds(easy_enough, floors);
    std::vector<Interval> found;
    double highest_total = 0;
    while (found.size() < ladders_.size()) {
      poll_interruption();
      const Ladder& ladder = ladders_[found.size()];
      const Ladder::Rung rung = ladder.highest(std::max(ladder.asked - deviation, floor));
      if (rung.probability > ladder.asked + deviation + same_probability) return {};
      if (rung.probability > floor + unfairness_ + same_probability) {
        floor = rung.probability - unfairness_;
        found.clear();
        highest_total = 0;
        continue;
      }
      const double low = lowest(ladder, floor);
      highest_total += found.emplace_back(Interval{low, std::max(low, rung.target)}).high;
    }
    return highest_total >= totals_.low ? found : std::vector<Interval>();
  }

  /// The targets nearest to the proposals, each moved by the same share of its room if the total calls for
  /// that.
  [[nodiscard]] std::vector<double> targets_in(const std::vector<Interval>& allowed) const {
    std::vector<double> targets;
    for (std::size_t i = 0; i < allowed.size(); ++i)
      targets.push_back(ladders_[i].nearest(budget_->proposals[i], allowed[i]));
    const double total = std::accumulate(targets.begin(), targets.end(), 0.0);
    // A total that must fall goes to the start of a step, which is a rounder amount than its end.
    const double wanted = total > totals_.high ? last_step_ : std::max(total, totals_.low);
    const double change = wanted - total;
    const auto end = change > 0 ? &Interval::high : &Interval::low;
    double room = 0;
    for (std::size_t i = 0; i < allowed.size(); ++i) room += allowed[i].*end - targets[i];
    for (std::size_t i = 0; change != 0 && room != 0 && i < allowed.size(); ++i)
      targets[i] = std::lerp(targets[i], allowed[i].*end, std::min(1.0, change / room));
    return targets;
  }

 private:
  /// The lowest total target that is beaten with at most this probability.
  [[nodiscard]] double start_of_total(double probability) const {
    return first_true([&](double target) { return budget_->total.survival(target).value <= probability; },
                      -infinity, infinity);
  }

  const Budget* budget_;
  Interval bounds_;
  double unfairness_;
  /// By how much given targets may miss a bound on the total: rounding, and one draw of a pilot.
  double tolerance_ = 0;
  std::vector<Ladder> ladders_;
  /// The total targets whose probability is within the bounds.
  Interval totals_;
  /// The least total target that has the probability of the highest.
  double last_step_ = 0;
};

}  // namespace

std::vector<double> improve_on_steps(const Budget& budget, Interval total_probability,
                                     std::vector<double> targets) {
  const StepProgram program(budget, total_probability);
  const auto is_feasible = [&](double deviation) { return !program.ranges(deviation).empty(); };
  const std::optional<double> given = program.deviation_of(targets);
  const double to_beat = given ? *given - least_improvement : 1;
  if (to_beat < 0 || !is_feasible(to_beat)) return targets;
  return program.targets_in(program.ranges(least_that_holds(is_feasible, {0, to_beat})));
}

}  // namespace crosspath::budget
