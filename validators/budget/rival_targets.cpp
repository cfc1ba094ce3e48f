#include "crosspath/validators/budget/rival_targets.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::budget::analytic {
namespace {

/// Probabilities this close are equal, and none is taken closer to 0 or 1.
constexpr double probability_slack = 2e-11;
/// Halvings that place a probability well within that.
constexpr int halvings = 40;

/// Just short of an atom, by a share of the amounts' size.
double short_of(double amount, double size) {
  return amount - 1e-7 * size;
}

double size_of(const Outlook& outlook) {
  const double first = outlook.atoms.front();
  const double last = outlook.atoms.back();
  return std::abs(first) + std::abs(last) + outlook.revenue.upper_quantile(1e-3) -
         outlook.revenue.quantile(1e-3);
}

/// The lowest target whose probability is at most `most`, and that probability. At 1 it is below every atom.
std::pair<double, double> easiest_target(const Outlook& outlook, double most) {
  const double target = outlook.revenue.upper_quantile(
      std::clamp(most + probability_slack, probability_slack, 1 - probability_slack));
  if (!std::ranges::binary_search(outlook.atoms, target)) return {target, most};
  if (most >= 1 - probability_slack) return {short_of(target, size_of(outlook)), 1};
  return {target, outlook.revenue.survival(target)};
}

/// The highest target whose probability is at least `least`.
double hardest_target(const Outlook& outlook, double least) {
  const double target = outlook.revenue.upper_quantile(
      std::clamp(least - probability_slack, probability_slack, 1 - probability_slack));
  const bool is_past_step =
      least > 2 * probability_slack && std::ranges::binary_search(outlook.atoms, target);
  return is_past_step ? short_of(target, size_of(outlook)) : target;
}

Distribution with_doubt(const Division& division) {
  if (division.asymmetry == 0) return division.revenue;
  return law::Normal{division.revenue.mean(),
                     std::sqrt(division.revenue.variance() + std::pow(division.asymmetry, 2))};
}

}  // namespace

Outlook::Outlook(const Division& division)
    : revenue(with_doubt(division)),
      atoms(revenue.atoms()),
      proposal(division.proposal ? *division.proposal : revenue.upper_quantile(0.5)),
      proposal_probability(revenue.survival(proposal)) {}

RivalSearch::RivalSearch(const std::vector<Outlook>& outlooks, const Total& total, double min_fairness,
                         Interval bounds)
    : outlooks_(&outlooks),
      width_(1 - min_fairness),
      totals_{total.upper_quantile(bounds.high + probability_slack),
              total.upper_quantile(bounds.low - probability_slack)} {
  if (std::ranges::any_of(outlooks, [](const Outlook& outlook) { return outlook.atoms.empty(); })) return;
  for (const Outlook& outlook : outlooks) totals_.high = short_of(totals_.high, size_of(outlook));
}

// Fair probabilities lie under a ceiling and within `width_` of it. The ceiling is lowered from 1 until the
// targets can be high enough, and then until every division has a probability there. They must then still be
// able to be low enough.
std::vector<double> RivalSearch::within(double deviation) const {
  const auto hardest = [&](const Outlook& outlook, double ceiling) {
    return hardest_target(outlook, std::max(outlook.proposal_probability - deviation, ceiling - width_));
  };
  const auto hard_enough = [&](double ceiling) {
    poll_interruption();
    double sum = 0;
    for (const Outlook& outlook : *outlooks_) sum += hardest(outlook, ceiling);
    return sum >= totals_.low;
  };
  double ceiling = 1;
  for (const Outlook& outlook : *outlooks_)
    ceiling = std::min(ceiling, outlook.proposal_probability + deviation + width_);
  if (deviation < 0 || totals_.low > totals_.high || !hard_enough(0)) return {};
  if (!hard_enough(ceiling)) {
    double step = std::exchange(ceiling, 0);
    for (int i = 0; i < halvings; ++i) {
      step /= 2;
      if (hard_enough(ceiling + step)) ceiling += step;
    }
  }
  std::vector<double> targets;
  while (targets.size() < outlooks_->size()) {
    poll_interruption();
    const Outlook& outlook = (*outlooks_)[targets.size()];
    const auto [target, probability] =
        easiest_target(outlook, std::min(outlook.proposal_probability + deviation, ceiling));
    if (probability < outlook.proposal_probability - deviation - probability_slack) return {};
    targets.push_back(target);
    if (probability >= ceiling - width_ - probability_slack) continue;
    ceiling = probability + width_;
    targets.clear();
  }
  double sum = 0;
  for (const double target : targets) sum += target;
  if (sum > totals_.high) return {};
  for (std::size_t i = 0; i < targets.size() && sum < totals_.low; ++i) {
    const double rise =
        std::min(totals_.low - sum, std::max(0.0, hardest((*outlooks_)[i], ceiling) - targets[i]));
    targets[i] += rise;
    sum += rise;
  }
  return targets;
}

std::vector<double> RivalSearch::best() const {
  double deviation = 1;
  std::vector<double> found = within(deviation);
  for (int i = 1; i <= halvings && !found.empty(); ++i) {
    std::vector<double> closer = within(deviation - std::ldexp(1, -i));
    if (closer.empty()) continue;
    deviation -= std::ldexp(1, -i);
    found = std::move(closer);
  }
  return found;
}

}  // namespace crosspath::budget::analytic
