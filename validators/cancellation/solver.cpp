#include "crosspath/validators/cancellation/solver.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/cancellation/policy.hpp"
#include "crosspath/validators/cancellation/ending_law.hpp"

namespace crosspath::cancellation {
namespace {

constexpr const char* recursion = "forward recursion";

/// Only rounding is left in the recursions. This is its share of the largest term.
double rounding(const Portfolio& portfolio) {
  const auto periods = static_cast<double>(portfolio.periods);
  return 1e-14 * periods * std::sqrt(10 + periods * portfolio.expected_frequency());
}

double money_error(const Portfolio& portfolio, const EndingLaw& law) {
  return rounding(portfolio) * (portfolio.premium() * law.lifetime_mean() + law.outgo_mean());
}

void add_limits(const Key& key, const Policy& policy, const Limits& limits, Solution& solution) {
  const auto* rule = std::get_if<Rule>(&policy);
  const char* source = rule == nullptr ? "given" : (*rule == Rule::naive ? "naive rule" : "dynamic program");
  for (std::size_t i = 0; i < limits.size(); ++i)
    solution.add(key.with("time", static_cast<double>(i + 1)), {limits[i], 0}, source);
}

void add_outcomes(const Portfolio& portfolio, const EndingLaw& law, Solution& solution) {
  const double share = rounding(portfolio);
  const auto add = [&](Key key, double value) {
    solution.add(std::move(key), {value, std::isinf(value) ? 0 : share * value + 1e-16}, recursion);
  };
  for (std::size_t time = 1; time <= portfolio.periods; ++time)
    add(time_key("lifetime_probability", time), law.lifetime_probability(time));
  add({"lifetime_mean"}, law.lifetime_mean());
  add({"claims_mean"}, law.claims_mean());
  const double error = money_error(portfolio, law);
  solution.add({"surplus_mean"}, {law.surplus_mean(), error}, recursion);
  add({"surplus_variance"}, law.surplus_variance());
  for (const double level : portfolio.surplus_quantiles) {
    const auto quantile = law.surplus_quantile(level);
    if (!quantile) {
      solution.notes.emplace_back(
          "surplus_quantile is analytic only for exponential, gamma and constant claims");
      break;
    }
    solution.add({"surplus_quantile", {{"level", level}}}, {*quantile, error / (level * (1 - level))},
                 recursion);
  }
  if (const double outgo = law.outgo_mean(); outgo > 0) {
    solution.add({"effective_loading"}, {law.surplus_mean() / outgo, 2 * error / outgo}, recursion);
  } else {
    solution.notes.emplace_back("nothing is ever paid out, so there is no effective_loading");
  }
}

void add_comparisons(const Portfolio& portfolio, const EndingLaw& own, Solution& solution) {
  for (const NamedPolicy& other : portfolio.compare) {
    const Key key{"compared_surplus_mean", {{"policy", other.name}}};
    const Limits limits = limits_of(portfolio, other.policy);
    const EndingLaw law(portfolio, limits);
    const double error = money_error(portfolio, law);
    add_limits(key.renamed("compared_cancel_limit"), other.policy, limits, solution);
    solution.add(key, {law.surplus_mean(), error}, recursion);
    solution.add(key.renamed("surplus_difference"), {own.surplus_mean() - law.surplus_mean(), 2 * error},
                 recursion);
  }
}

/// The limits move with the premium, and the effective loading jumps where one does. So the root is sought
/// with the policy worked out afresh at each trial.
void add_required_premium(Portfolio trial, double target, Solution& solution) {
  const auto excess = [&](double safety_loading) {
    trial.safety_loading = safety_loading;
    const EndingLaw law(trial, limits_of(trial, trial.policy));
    return law.surplus_mean() - target * law.outgo_mean();
  };
  double low = target;
  double high = target;
  for (double step = 0.05; excess(high) < 0; step *= 2) {
    low = std::exchange(high, high + step);
    require_within_limit("target_loading", high, 1e6, "as the safety loading");
  }
  for (double step = 0.05; low > -1 && excess(low) > 0; step *= 2)
    high = std::exchange(low, std::max(-1.0, low - step));
  trial.safety_loading = low < high ? find_root(excess, low, high) : low;
  const double error = 10 * rounding(trial) * (1 + std::abs(trial.safety_loading));
  // At a jump, the side that reaches the target is the answer.
  trial.safety_loading += error / 2;
  const Key key{"required_safety_loading", {{"loading", target}}};
  solution.add(key, {trial.safety_loading, error}, "root search");
  solution.add(key.renamed("required_premium"),
               {trial.premium(), error * trial.prior.frequency * trial.claim_size.mean()}, "root search");
}

void add_decision(const Portfolio& portfolio, const Limits& limits, Solution& solution) {
  const std::size_t now = portfolio.observed_claims.size();
  const double claims =
      std::accumulate(portfolio.observed_claims.begin(), portfolio.observed_claims.end(), 0.0);
  const Belief posterior = portfolio.prior.after(static_cast<double>(now), claims);
  const auto add = [&](const char* name, double value, const char* formula) {
    solution.add(time_key(name, now), {value, 1e-15 * std::abs(value)}, formula);
  };
  add("posterior_frequency", posterior.frequency, "Bayes");
  add("posterior_weight", posterior.weight, "Bayes");
  add("posterior_sd", std::sqrt(posterior.frequency / posterior.weight), "Bayes");
  add("cancel_value", 0 - portfolio.charge(now)(claims), "cancel cost");
  const double turnover = static_cast<double>(portfolio.periods - now) *
                          (portfolio.premium() + posterior.frequency * portfolio.claim_size.mean());
  solution.add(time_key("continue_value", now),
               {OptimalRule(portfolio).continue_value(now, claims), rounding(portfolio) * turnover},
               "dynamic program");
  solution.add(time_key("cancel_now", now), {claims > limits[now - 1] ? 1.0 : 0.0, 0}, "policy");
}

}  // namespace

Solution solve(const Portfolio& portfolio) {
  portfolio.check();
  Solution solution;
  const Limits limits = limits_of(portfolio, portfolio.policy);
  const EndingLaw law(portfolio, limits);
  add_limits({"cancel_limit"}, portfolio.policy, limits, solution);
  add_outcomes(portfolio, law, solution);
  add_comparisons(portfolio, law, solution);
  for (const double target : portfolio.target_loadings) add_required_premium(portfolio, target, solution);
  if (!portfolio.observed_claims.empty()) add_decision(portfolio, limits, solution);
  return solution;
}

}  // namespace crosspath::cancellation
