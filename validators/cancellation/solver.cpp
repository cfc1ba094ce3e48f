#include "crosspath/validators/cancellation/solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/cancellation/ending_distribution.hpp"
#include "crosspath/validators/cancellation/stopping.hpp"

namespace crosspath::cancellation {
namespace {

constexpr const char* recursion = "forward recursion";
constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// The search for a premium takes about this many trials, or a single one where the right to cancel is
/// worthless.
constexpr double trials_per_target = 12;
/// Over all trials: about a minute of work.
constexpr double max_search_terms = 5e10;

Limits solved_limits(const Parameters& parameters, const Policy& policy) {
  if (const auto* given = std::get_if<Limits>(&policy)) return *given;
  const Contract contract(parameters);
  return std::get<Rule>(policy) == Rule::naive ? break_even_limits(contract)
                                               : OptimalStopping(contract).limits();
}

/// Refuses at once a job that would take minutes. The optimal limits lie near those that break even.
void check_size(const Parameters& parameters) {
  const Contract contract(parameters);
  const auto terms = [&](const Policy& policy) {
    const auto* given = std::get_if<Limits>(&policy);
    return EndingDistribution::terms(parameters, given != nullptr ? *given : break_even_limits(contract)) +
           (policy == Policy(Rule::optimal) ? OptimalStopping::terms(contract) : 0);
  };
  double total = terms(parameters.policy);
  const double search = total * trials_per_target * static_cast<double>(parameters.target_loadings.size());
  for (const NamedPolicy& other : parameters.compare) total += terms(other.policy);
  require_solvable(total);
  require_within_limit("target_loading", search, max_search_terms, "terms in the search for the premiums");
}

double money_error(const EndingDistribution& ending) {
  const double premiums = ending.surplus_mean() + ending.outgo_mean();
  return ending.relative_error() * (std::abs(premiums) + ending.outgo_mean());
}

void add_mean(Key key, Approximation mean, double path_deviation, Solution& solution) {
  solution.add(std::move(key), mean, recursion);
  solution.values.back().path_deviation = path_deviation;
}

void add_limits(const Key& key, const Policy& policy, const Limits& limits, Solution& solution) {
  const auto* rule = std::get_if<Rule>(&policy);
  const char* source = rule == nullptr ? "given" : (*rule == Rule::naive ? "naive rule" : "dynamic program");
  for (std::size_t i = 0; i < limits.size(); ++i)
    solution.add(key.with("time", static_cast<double>(i + 1)), {limits[i], 0}, source);
}

void add_counts(const Limits& limits, const EndingDistribution& ending, Solution& solution) {
  const auto rounded = [&](double value) {
    return Approximation{value, ending.relative_error() * value + 1e-16};
  };
  // If the first limit that is finite is -1, or there is none, every portfolio ends at the same time.
  const auto first_limit = std::ranges::find_if(limits, [](double limit) { return limit != infinity; });
  const bool lifetime_is_fixed = first_limit == limits.end() || *first_limit < 0;
  for (std::size_t time = 1; time <= limits.size() + 1; ++time) {
    solution.add(time_key("lifetime_probability", time), rounded(ending.lifetime_probability(time)),
                 recursion);
    solution.values.back().trivial = lifetime_is_fixed;
  }
  add_mean({"lifetime_mean"}, rounded(ending.lifetime_mean()), ending.lifetime_deviation(), solution);
  solution.values.back().trivial = lifetime_is_fixed;
  add_mean({"claims_mean"}, rounded(ending.claims_mean()), ending.claims_deviation(), solution);
}

void add_quantiles(const Parameters& parameters, const EndingDistribution& ending, Solution& solution) {
  for (const double level : parameters.surplus_quantiles) {
    // An error in the probabilities acts as one in the level, and may carry the quantile over a jump.
    const double doubt = std::min(ending.relative_error() * level, (1 - level) / 2);
    const auto low = ending.surplus_quantile(level - doubt);
    if (!low) {
      solution.notes.emplace_back(
          "surplus_quantile is analytic only for exponential, gamma and constant claims");
      return;
    }
    const double high = ending.surplus_quantile(level + doubt).value();
    solution.add({"surplus_quantile", {{"level", level}}},
                 {*low, high - *low + money_error(ending) + ending.relative_error() * std::abs(high)},
                 recursion);
  }
}

void add_surplus(const Parameters& parameters, const EndingDistribution& ending, Solution& solution) {
  const double error = money_error(ending);
  const double variance = ending.surplus_variance();
  add_mean({"surplus_mean"}, {ending.surplus_mean(), error}, std::sqrt(variance), solution);
  const double variance_error =
      ending.relative_error() * variance + error * (error + 2 * std::sqrt(variance));
  add_mean({"surplus_variance"}, {variance, std::isinf(variance) ? 0 : variance_error},
           ending.squared_surplus_deviation(), solution);
  add_quantiles(parameters, ending, solution);
  if (const double outgo = ending.outgo_mean(); outgo > 0) {
    // The loading is premiums over outgo, less 1, so its noise is that of the outgo in proportion to them.
    const double loading = ending.surplus_mean() / outgo;
    add_mean({"effective_loading"}, {loading, 2 * error / outgo},
             loading > -1 ? (1 + loading) * std::sqrt(variance) / outgo : 0, solution);
  } else {
    solution.notes.emplace_back("nothing is ever paid out, so there is no effective_loading");
  }
}

void add_comparisons(const Parameters& parameters, const EndingDistribution& own, Solution& solution) {
  for (const NamedPolicy& other : parameters.compare) {
    const Key key{"compared_surplus_mean", {{"policy", other.name}}};
    const Limits limits = solved_limits(parameters, other.policy);
    const EndingDistribution ending(parameters, limits);
    const double error = money_error(ending);
    add_limits(key.renamed("compared_cancel_limit"), other.policy, limits, solution);
    add_mean(key, {ending.surplus_mean(), error}, std::sqrt(ending.surplus_variance()), solution);
    // The two surpluses differ at least by the noise of the claims that only one of the policies pays.
    const double unshared = std::abs(own.claims_mean() - ending.claims_mean());
    const bool differs = unshared > (own.relative_error() + ending.relative_error()) * own.claims_mean();
    add_mean(key.renamed("surplus_difference"),
             {own.surplus_mean() - ending.surplus_mean(), error + money_error(own)},
             differs ? std::sqrt(unshared * parameters.claim_size.variance()) : 0, solution);
  }
}

/// The limits move with the premium, and the effective loading jumps where one does. So the root is sought
/// with the policy worked out afresh at each trial.
void add_required_premium(Parameters trial, double target, Solution& solution) {
  double relative_error = 0;
  std::map<double, double> tried;
  const auto excess = [&](double safety_loading) {
    if (const auto known = tried.find(safety_loading); known != tried.end()) return known->second;
    trial.safety_loading = safety_loading;
    const EndingDistribution ending(trial, solved_limits(trial, trial.policy));
    relative_error = ending.relative_error();
    const double surplus = ending.surplus_mean();
    const double outgo = ending.outgo_mean();
    // A miss within rounding ends the search, which would otherwise go on among the noise.
    const double miss = surplus - target * outgo;
    return tried[safety_loading] = std::abs(miss) <= relative_error * (surplus + outgo) ? 0 : miss;
  };
  double low = target;
  double high = target;
  for (double step = 0.05; excess(high) < 0; step *= 2) {
    low = std::exchange(high, high + step);
    require_within_limit("target_loading", high, 1e6, "as the safety loading");
  }
  for (double step = 0.05; low > -1 && excess(low) > 0; step *= 2)
    high = std::exchange(low, std::max(-1.0, low - step));
  const double root = low < high ? find_root(excess, low, high) : low;
  // A jump is placed only to within the tolerance of a tie. The side that reaches the target is the answer.
  const double error = 10 * (relative_error + tie_tolerance) * (1 + std::abs(root));
  trial.safety_loading = root + error / 2;
  const Contract priced(trial);
  const Key key{"required_safety_loading", {{"loading", target}}};
  solution.add(key, {trial.safety_loading, error}, "root search");
  solution.add(key.renamed("required_premium"),
               {priced.premium, error * trial.prior.frequency * priced.mean_claim}, "root search");
}

void add_decision(const Parameters& parameters, const Limits& limits, Solution& solution) {
  const Contract contract(parameters);
  const std::size_t now = parameters.observed_claims.size();
  const double claims = std::reduce(parameters.observed_claims.begin(), parameters.observed_claims.end());
  const double frequency = contract.estimate(now, claims);
  const auto add = [&](const char* name, double value, const char* formula) {
    solution.add(time_key(name, now), {value, 4 * epsilon * std::abs(value)}, formula);
  };
  add("posterior_frequency", frequency, "Bayes");
  add("posterior_weight", contract.experience(now), "Bayes");
  add("posterior_sd", std::sqrt(frequency / contract.experience(now)), "Bayes");
  add("cancel_value", 0 - contract.cost_of_ending(now, claims), "cancel cost");
  const double turnover = contract.left(now) * (contract.premium + frequency * contract.mean_claim);
  const Interval step = ClaimStep(contract, now, now + 1).range(claims);
  const double roundings = contract.left(now) * (step.high - step.low);
  solution.add(time_key("continue_value", now),
               {OptimalStopping(contract, now).continue_value(claims), epsilon * roundings * turnover},
               "dynamic program");
  solution.add(time_key("cancel_now", now), {claims > limits[now - 1] ? 1.0 : 0.0, 0}, "policy");
}

}  // namespace

Solution solve(const Parameters& parameters) {
  check_size(checked(parameters));
  Solution solution{.values = {}, .main_results = {"surplus_mean", "lifetime_mean"}};
  const Limits limits = solved_limits(parameters, parameters.policy);
  const EndingDistribution ending(parameters, limits);
  add_limits({"cancel_limit"}, parameters.policy, limits, solution);
  add_counts(limits, ending, solution);
  add_surplus(parameters, ending, solution);
  add_comparisons(parameters, ending, solution);
  // With no claims, the parameters settle the whole path.
  for (Exact& exact : solution.values) exact.trivial |= parameters.true_frequency == 0.0;
  for (const double target : parameters.target_loadings) add_required_premium(parameters, target, solution);
  if (!parameters.observed_claims.empty()) add_decision(parameters, limits, solution);
  return solution;
}

}  // namespace crosspath::cancellation
