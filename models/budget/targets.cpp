#include "crosspath/models/budget/targets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/budget/step_search.hpp"

namespace crosspath::budget {
namespace {

/// Keeps every target finite.
constexpr double least_probability = 1e-15;
/// Revenues without atoms are refused if the total's probability misses its bounds by more than this.
constexpr double tolerated_miss = 1e-3;

bool has_atoms(const std::vector<Distribution>& revenues) {
  return std::ranges::any_of(revenues, [](const auto& revenue) { return !revenue.atoms().empty(); });
}

/// The program, in terms of the divisions' probabilities. With a deviation d and an unfairness u allowed, the
/// easiest budget gives a division whose proposal has probability p the probability min(p + d, lowest p + d +
/// u), and the hardest is its mirror image. Their totals move steadily with d, so one bisection finds the
/// global optimum, unless probabilities move in steps.
class Program {
 public:
  explicit Program(const Budget& budget)
      : budget_(&budget), unfairness_(1 - budget.revenues.company().min_fairness) {
    for (std::size_t i = 0; i < budget.proposals.size(); ++i)
      asked_.push_back(budget.predictive[i].survival(budget.proposals[i]));
    range_ = {std::ranges::min(asked_), std::ranges::max(asked_)};
    least_deviation_ = std::max(0.0, (range_.high - range_.low - unfairness_) / 2);
  }

  /// At 0, only what fairness demands is changed. Up to 1, the budget is eased as far as the same deviation
  /// allows; beyond, the deviation grows by the excess. Below 0 it is tightened in the same way.
  [[nodiscard]] std::vector<double> targets(double ease) const {
    const double deviation = least_deviation_ + std::max(0.0, std::abs(ease) - 1);
    poll_interruption();
    std::vector<double> targets;
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const double extreme = ease > 0 ? easiest(i, deviation) : hardest(i, deviation);
      const double fair =
          std::min(std::max(asked_[i], hardest(i, least_deviation_)), easiest(i, least_deviation_));
      targets.push_back(target_with(i, std::lerp(fair, extreme, std::min(1.0, std::abs(ease)))));
    }
    return targets;
  }

  [[nodiscard]] double total(double ease) const {
    const std::vector<double> parts = targets(ease);
    return std::accumulate(parts.begin(), parts.end(), 0.0);
  }

 private:
  [[nodiscard]] double easiest(std::size_t i, double deviation) const {
    return std::min(asked_[i], range_.low + unfairness_) + deviation;
  }
  [[nodiscard]] double hardest(std::size_t i, double deviation) const {
    return std::max(asked_[i], range_.high - unfairness_) - deviation;
  }

  [[nodiscard]] double target_with(std::size_t i, double probability) const {
    if (probability == asked_[i]) return budget_->proposals[i];
    const Distribution& revenue = budget_->predictive[i];
    const double inside = std::clamp(probability, least_probability, 1 - least_probability);
    const auto* normal = revenue.as<law::Normal>();
    return normal != nullptr ? normal->mean - normal->sd * normal_quantile(inside)
                             : revenue.upper_quantile(inside);
  }

  const Budget* budget_;
  double unfairness_;
  std::vector<double> asked_;
  Interval range_;
  double least_deviation_;
};

}  // namespace

Budget::Budget(Dynamics given) : revenues(std::move(given)), total(revenues) {
  for (const Division& division : divisions()) {
    predictive.push_back(division.predictive());
    proposals.push_back(division.proposal ? *division.proposal : predictive.back().quantile(0.5));
  }
  const Interval bounds = revenues.company().total_probability;
  targets = targets_within(bounds);
  const Approximation reached = total.survival(total_to_beat(targets));
  if (!has_atoms(predictive) &&
      std::max(bounds.low - reached.value, reached.value - bounds.high) > reached.error + tolerated_miss) {
    throw ParameterError("total_probability",
                         fmt::format("the nearest probability that targets reach is {:.6g}; check "
                                     "the proposals, or move the bounds",
                                     reached.value));
  }
}

std::vector<double> Budget::targets_within(Interval total_probability) const {
  const Program program(*this);
  const double highest = total.upper_quantile(total_probability.low);
  const double lowest = total.upper_quantile(total_probability.high);
  const double ease = program.total(0) > highest
                          ? first_true([&](double more) { return program.total(more) <= highest; }, 0, 2)
                          : -first_true([&](double less) { return program.total(-less) >= lowest; }, 0, 2);
  return improve_on_steps(*this, total_probability, program.targets(ease));
}

double Budget::total_to_beat(const std::vector<double>& amounts) const {
  double size = 0;
  for (const double amount : amounts) size += std::abs(amount);
  return std::accumulate(amounts.begin(), amounts.end(), 0.0) +
         (has_atoms(predictive) ? tie_tolerance * size : 0);
}

}  // namespace crosspath::budget
