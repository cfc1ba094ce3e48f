#include "crosspath/validators/budget/solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace crosspath::budget {
namespace {

/// What a set of targets comes to.
struct Assessment {
  std::vector<double> targets;
  std::vector<double> chances = {};
  std::vector<double> deviations = {};

  Assessment(const Budget& budget, std::vector<double> given) : targets(std::move(given)) {
    for (std::size_t i = 0; i < targets.size(); ++i) {
      chances.push_back(budget.predictive[i].survival(targets[i]));
      deviations.push_back(std::abs(chances[i] - budget.predictive[i].survival(budget.proposals[i])));
    }
  }

  [[nodiscard]] double total() const { return std::accumulate(targets.begin(), targets.end(), 0.0); }
  [[nodiscard]] double fairness() const {
    return 1 - (std::ranges::max(chances) - std::ranges::min(chances));
  }
};

/// The budget, and those that a pilot simulation at either end of its error would have set.
std::vector<Assessment> plausible_budgets(const Budget& budget) {
  std::vector<Assessment> budgets{{budget, budget.targets}};
  if (budget.total.normal() != nullptr) return budgets;
  const Interval bounds = budget.revenues.company().total_probability;
  for (const double sign : {-1.0, 1.0}) {
    const auto moved = [&](double chance) {
      if (chance == 0 || chance == 1) return chance;
      return std::clamp(chance + sign * budget.total.error(chance), 1e-12, 1 - 1e-12);
    };
    budgets.emplace_back(budget, budget.targets_within({moved(bounds.low), moved(bounds.high)}));
  }
  return budgets;
}

void add_total_moments(const Budget& budget, Solution& solution) {
  const Company& company = budget.revenues.company();
  double mean = 0;
  double size = 0;
  double variance = 0;
  for (const Distribution& revenue : budget.predictive) {
    mean += revenue.mean();
    size += std::abs(revenue.mean());
    variance += revenue.variance();
  }
  // The simulator's tables and the copula's fit to a covariance are good to these shares.
  const double share = company.all_normal() ? 1e-13 : 1e-6;
  const double fit = company.all_normal() || !company.covariance ? 10 * share : 1e-3;
  solution.add({"total_revenue_mean"}, {mean, std::isfinite(mean) ? share * size : 0}, "sum of means");
  const double error = std::isfinite(variance) ? fit * variance : 0;
  if (const law::Normal* normal = budget.total.normal()) {
    variance = normal->sd * normal->sd;
  } else if (company.covariance) {
    for (std::size_t i = 0; i < company.divisions.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) variance += 2 * (*company.covariance)[i][j];
    }
  } else if (company.correlation) {
    solution.notes.emplace_back(
        "total_revenue_variance has no formula for a copula that is given by its correlation");
    return;
  }
  solution.add({"total_revenue_variance"}, {variance, error}, "sum of covariances");
}

void add_notes(const Budget& budget, Solution& solution) {
  if (budget.total.normal() == nullptr) {
    solution.notes.emplace_back(
        "some revenue is not normal, so the law of the total comes from a pilot simulation; "
        "raise pilot_paths to shrink its error");
  }
  if (std::ranges::any_of(budget.predictive, [](const auto& law) { return !law.atoms().empty(); })) {
    solution.notes.emplace_back(
        "some revenue is discrete, so chances move in steps, and the targets may miss the "
        "bounds on fairness and on the total by a step");
  }
}

}  // namespace

Solution solve(const Budget& budget) {
  Solution solution;
  const std::vector<Assessment> budgets = plausible_budgets(budget);
  const Assessment& set = budgets.front();
  const auto add_decided = [&](Key key, const auto& measure) {
    const double value = measure(set);
    double error = 1e-13 * std::max(1.0, std::abs(value));
    for (const Assessment& other : budgets) error = std::max(error, std::abs(measure(other) - value));
    solution.add(std::move(key), {value, error}, "bisection");
  };
  const double rounding = budget.total.normal() != nullptr ? 1e-14 : 1e-6;
  for (std::size_t i = 0; i < set.targets.size(); ++i) {
    const Key key = division_key("target", budget.divisions()[i]);
    add_decided(key, [i](const Assessment& a) { return a.targets[i]; });
    add_decided(key.renamed("deviation"), [i](const Assessment& a) { return a.deviations[i]; });
    solution.add(key.renamed("achievement_probability"), {set.chances[i], rounding}, "marginal law");
    solution.add(key.renamed("proposal_probability"),
                 {budget.predictive[i].survival(budget.proposals[i]), rounding}, "marginal law");
  }
  add_decided({"total_target"}, [](const Assessment& a) { return a.total(); });
  add_decided({"fairness"}, [](const Assessment& a) { return a.fairness(); });
  add_decided({"max_deviation"}, [](const Assessment& a) { return std::ranges::max(a.deviations); });
  const char* source = budget.total.normal() != nullptr ? "normal total" : "pilot simulation";
  solution.add({"total_achievement_probability"}, budget.total.survival(set.total()), source);
  solution.add({"total_proposal_probability"},
               budget.total.survival(Assessment(budget, budget.proposals).total()), source);
  add_total_moments(budget, solution);
  add_notes(budget, solution);
  return solution;
}

}  // namespace crosspath::budget
