#include "crosspath/validators/budget/solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/validators/budget/rival_targets.hpp"
#include "crosspath/validators/rough_kurtosis.hpp"

namespace crosspath::budget {
namespace analytic {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// The planner's targets may miss a bound, or the least deviation, by this much. Its own tolerance is 1e-7.
constexpr double planner_tolerance = 1e-6;
/// A sampler contradicts its survival function at a p-value below this, which is negligible beside any alpha
/// in use.
constexpr double contradiction_level = 1e-12;
/// A cell of the simulator's table holds at most this much probability.
constexpr double max_cell_probability = 0.0125;

/// What a set of targets comes to.
struct Assessment {
  std::vector<double> targets;
  std::vector<double> probabilities = {};
  std::vector<double> deviations = {};
  double total = 0;
  /// What total revenue must exceed.
  double hurdle = 0;

  Assessment(const std::vector<Outlook>& outlooks, std::vector<double> given) : targets(std::move(given)) {
    const bool has_atoms =
        std::ranges::any_of(outlooks, [](const Outlook& outlook) { return !outlook.atoms.empty(); });
    for (std::size_t i = 0; i < targets.size(); ++i) {
      probabilities.push_back(outlooks[i].revenue.survival(targets[i]));
      deviations.push_back(std::abs(probabilities[i] - outlooks[i].proposal_probability));
      total += targets[i];
      hurdle += targets[i] + (has_atoms ? tie_tolerance * std::abs(targets[i]) : 0);
    }
  }

  [[nodiscard]] double max_deviation() const { return std::ranges::max(deviations); }
  [[nodiscard]] double fairness() const {
    return 1 - (std::ranges::max(probabilities) - std::ranges::min(probabilities));
  }
};

class Auditor {
 public:
  Auditor(const Parameters& parameters, const Decision& planned)
      : parameters_(&parameters),
        outlooks_(parameters.divisions.begin(), parameters.divisions.end()),
        total_(parameters),
        pilot_draws_(static_cast<double>(planned.pilot_draws)) {
    std::vector<Assessment> budgets{{outlooks_, planned.targets}};
    for (const std::vector<double>& targets : planned.plausible_targets)
      budgets.emplace_back(outlooks_, targets);
    const std::string missed = missed_bounds(budgets.front());
    if (std::vector<double> rival = challenge(budgets.front(), missed.empty()); !rival.empty()) {
      solution.notes.push_back("the simulator's targets " +
                               (missed.empty() ? "deviate more than is needed" : missed) +
                               "; those shown are the solver's own");
      budgets = {{outlooks_, std::move(rival)}};
    } else if (!missed.empty()) {
      solution.notes.push_back(
          "no targets meet all the bounds, since probabilities move in steps; those shown " + missed);
    }
    add_targets(budgets);
    add_moments();
    if (pilot_draws_ > 0 || total_.is_sampled()) {
      solution.notes.emplace_back(
          "some revenue is not normal, so the distribution of the total comes from a pilot simulation; "
          "raise pilot_paths to shrink its error");
    }
  }

  Solution solution{.values = {},
                    .main_results = {"total_achievement_probability", "achievement_probability"}};

 private:
  /// Five standard errors of the planner's pilot, where the total's probability is about `probability`.
  [[nodiscard]] double pilot_error(double probability) const {
    return pilot_draws_ > 0
               ? 5 * std::sqrt(probability * (1 - probability) / pilot_draws_) + 15 / pilot_draws_
               : 0;
  }

  /// How far the planner's idea of a bound on the total may be from the solver's.
  [[nodiscard]] double doubt(double bound) const {
    if (bound == 0 || bound == 1) return 0;
    return pilot_error(bound) +
           (total_.is_sampled() ? total_.survival(total_.upper_quantile(bound)).error : 0);
  }

  /// Which bounds are missed, and by how much; empty if none is.
  [[nodiscard]] std::string missed_bounds(const Assessment& budget) const {
    std::vector<std::string> misses;
    const auto check = [&](const char* bound, double miss, double error) {
      if (miss > error + planner_tolerance) misses.push_back(fmt::format("miss {} by {:.3g}", bound, miss));
    };
    const auto [low, high] = parameters_->total_probability;
    const Approximation reached = total_.survival(budget.hurdle);
    check("min_fairness", parameters_->min_fairness - budget.fairness(), 0);
    check("the lower bound of total_probability", low - reached.value, reached.error + pilot_error(low));
    check("the upper bound of total_probability", reached.value - high, reached.error + pilot_error(high));
    return fmt::format("{}", fmt::join(misses, " and "));
  }

  /// Targets that beat the planner's whatever the samples' errors; empty if there are none.
  [[nodiscard]] std::vector<double> challenge(const Assessment& planned, bool is_feasible) const {
    const Interval bounds = parameters_->total_probability;
    const auto search = [&](double low_shift, double high_shift) {
      return RivalSearch(
          outlooks_, total_, parameters_->min_fairness,
          {bounds.low + low_shift * doubt(bounds.low), bounds.high + high_shift * doubt(bounds.high)});
    };
    const double to_beat = is_feasible ? planned.max_deviation() - planner_tolerance : 1;
    const auto beats = [&](double low_shift, double high_shift) {
      return !search(low_shift, high_shift).within(to_beat).empty();
    };
    // Without atoms, what can be done with the bounds at both ends of their doubt can be done in between.
    // With atoms it may not, so a rival must keep clear of the doubt.
    const bool has_atoms =
        std::ranges::any_of(outlooks_, [](const Outlook& outlook) { return !outlook.atoms.empty(); });
    const bool is_clear = bounds.low + doubt(bounds.low) <= bounds.high - doubt(bounds.high);
    const bool is_beaten = has_atoms ? is_clear && beats(1, -1) : beats(1, 1) && beats(-1, -1);
    return is_beaten ? search(0, 0).best() : std::vector<double>();
  }

  /// The simulator inverts the survival function of a tabulated revenue, so that function must first agree
  /// with the distribution's own sampler. If it does not, the sampler's frequency is reported, which the
  /// simulation will miss.
  void add_probability(const Key& key, std::size_t index, double amount) {
    const Distribution& revenue = outlooks_[index].revenue;
    const double probability = revenue.survival(amount);
    const auto window = [&](double reach) {
      return revenue.survival(amount - reach) - revenue.survival(amount + reach);
    };
    const bool is_smooth = outlooks_[index].atoms.empty();
    double error = 16 * epsilon + (is_smooth ? window(4 * epsilon * std::abs(amount)) : 0);
    if (!is_tabulated(revenue)) return solution.add(key, {probability, error}, "marginal law");

    const double spread =
        revenue.quantile(0.85) - revenue.quantile(0.15) + std::abs(amount - revenue.quantile(0.5));
    error += is_smooth ? std::min(window(table_tolerance * spread), max_cell_probability) : table_tolerance;
    const auto draws = static_cast<double>(solver_draws(*parameters_));
    Stream random(solver_seed + 1, index);
    double hits = 0;
    for (double draw = 0; draw < draws; ++draw) {
      poll_interruption();
      hits += revenue.sample(random) > amount ? 1 : 0;
    }
    if (std::min(binomial_at_least(hits, draws, std::min(1.0, probability + error)),
                 binomial_at_most(hits, draws, std::max(0.0, probability - error))) > contradiction_level)
      return solution.add(key, {probability, error}, "marginal law");
    solution.add(key, {hits / draws, std::sqrt(hits) / draws}, "separate sample");
    solution.notes.push_back(
        fmt::format("the sampler behind {} contradicts its survival function, which gives {:.6g}",
                    to_string(key), probability));
  }

  /// The first budget is reported, with errors that cover the others.
  void add_targets(const std::vector<Assessment>& budgets) {
    const Assessment& set = budgets.front();
    const auto add_decided = [&](Key key, const auto& measure) {
      const double value = measure(set);
      double error =
          4 * epsilon * static_cast<double>(set.targets.size() + 16) * std::max(1.0, std::abs(value));
      for (const Assessment& other : budgets) error = std::max(error, std::abs(measure(other) - value));
      solution.add(std::move(key), {value, error}, "bisection");
    };
    std::vector<double> proposals;
    for (std::size_t i = 0; i < set.targets.size(); ++i) {
      const Key key = division_key("target", parameters_->divisions[i]);
      add_decided(key, [i](const Assessment& a) { return a.targets[i]; });
      add_decided(key.renamed("deviation"), [i](const Assessment& a) { return a.deviations[i]; });
      add_probability(key.renamed("achievement_probability"), i, set.targets[i]);
      add_probability(key.renamed("proposal_probability"), i, proposals.emplace_back(outlooks_[i].proposal));
    }
    add_decided({"total_target"}, [](const Assessment& a) { return a.total; });
    add_decided({"fairness"}, [](const Assessment& a) { return a.fairness(); });
    add_decided({"max_deviation"}, [](const Assessment& a) { return a.max_deviation(); });
    solution.add({"total_achievement_probability"}, total_.survival(set.hurdle), total_.source());
    solution.add({"total_proposal_probability"}, total_.survival(Assessment(outlooks_, proposals).hurdle),
                 total_.source());
  }

  void add_moments() {
    Approximation mean;
    double apart = 0;
    double share = 4 * epsilon * static_cast<double>(outlooks_.size());
    for (const Outlook& outlook : outlooks_) share += is_tabulated(outlook.revenue) ? table_tolerance : 0;
    for (const Outlook& outlook : outlooks_) {
      mean = {mean.value + outlook.revenue.mean(), mean.error + share * std::abs(outlook.revenue.mean())};
      apart += outlook.revenue.variance();
    }
    Approximation variance{apart, 10 * share * apart};
    if (total_.normal()) {
      variance.value = std::pow(total_.normal()->sd, 2);
    } else if (parameters_->covariance) {
      for (std::size_t i = 0; i < outlooks_.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
          const double twice = 2 * (*parameters_->covariance)[i][j];
          variance = {variance.value + twice, variance.error + covariance_tolerance * std::abs(twice)};
        }
      }
    }
    solution.add({"total_revenue_mean"}, {mean.value, std::isfinite(mean.value) ? mean.error : 0},
                 "sum of means");
    solution.values.back().path_deviation = std::sqrt(std::max(0.0, variance.value));
    if (!total_.normal() && parameters_->correlation) {
      solution.notes.emplace_back(
          "total_revenue_variance has no formula for a copula that is given by its correlation");
      return;
    }
    solution.add({"total_revenue_variance"}, {variance.value, std::isfinite(apart) ? variance.error : 0},
                 "sum of covariances");
    solution.values.back().path_deviation = deviation_of_square(variance.value);
  }

  /// As if the revenues' fourth cumulants added up, which they do if they are independent.
  [[nodiscard]] double deviation_of_square(double variance) const {
    if (!std::isfinite(variance) || variance <= 0) return std::max(0.0, variance);
    double excess = 0;
    for (const Outlook& outlook : outlooks_) {
      if (outlook.revenue.as<law::Normal>() == nullptr)
        excess += (rough_kurtosis(outlook.revenue) - 3) * std::pow(outlook.revenue.variance() / variance, 2);
    }
    return variance * std::sqrt(std::max(0.0, 2 + excess));
  }

  const Parameters* parameters_;
  std::vector<Outlook> outlooks_;
  Total total_;
  double pilot_draws_;
};

}  // namespace
}  // namespace analytic

Solution solve(const Parameters& parameters, const Decision& planned) {
  return analytic::Auditor(checked(parameters), planned).solution;
}

}  // namespace crosspath::budget
