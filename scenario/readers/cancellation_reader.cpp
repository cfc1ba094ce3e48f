#include "crosspath/models/cancellation/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/cancellation/solver.hpp"

namespace crosspath::cancellation {
namespace {

constexpr std::string_view starter =
    R"(# An insurer learns a portfolio's claim frequency, and may cancel after any period.
format = 1
model = "cancellation"

periods = 10
prior = { frequency = 2, weight = 8 }  # claims a period, and how many periods of data that belief is worth
safety_loading = 0.1                   # the premium is (1 + safety_loading) * frequency * the mean claim
claim_size = { type = "exponential", mean = 1 }
cancel_cost = { fixed = 0, per_period = 0.066, per_frequency = 0, per_frequency_period = 0 }
policy = "optimal"                     # or "naive", or a list of limits on the claims so far
surplus_quantiles = [0.01, 0.05, 0.5]

# compare = { naive = "naive" }        # other policies, played on the same claims
# true_frequency = 3                   # what a wrong prior costs
# target_loading = 0.2                 # the premium that reaches this effective loading
# observed_claims = [3, 4, 5]          # the claims of each period so far: the posterior, and today's decision

[simulation]
paths = 1_000_000
seed = 1
)";

Policy read_policy(const Node& node) {
  if (node.is_text()) return static_cast<Rule>(node.choice({"optimal", "naive"}));
  return node.numbers();
}

Parameters read_parameters(const Node& scenario) {
  scenario.allow({"periods", "prior", "safety_loading", "claim_size", "cancel_cost", "policy", "compare",
                  "true_frequency", "surplus_quantiles", "target_loading", "observed_claims", "method"});
  const Node prior = scenario["prior"];
  prior.allow({"frequency", "weight"});
  Parameters given{.periods = scenario["periods"].whole(1, max_periods),
                   .prior = {prior["frequency"].number(), prior["weight"].number()},
                   .safety_loading = scenario["safety_loading"].number(),
                   .claim_size = read_distribution(scenario["claim_size"]),
                   .surplus_quantiles = scenario.numbers_or("surplus_quantiles", {}),
                   .target_loadings = scenario.numbers_or("target_loading", {}),
                   .observed_claims = scenario.numbers_or("observed_claims", {})};
  if (const auto cost = scenario.find("cancel_cost")) {
    cost->allow({"fixed", "per_period", "per_frequency", "per_frequency_period"});
    given.cancel_cost = {cost->number_or("fixed", 0), cost->number_or("per_period", 0),
                         cost->number_or("per_frequency", 0), cost->number_or("per_frequency_period", 0)};
  }
  if (const auto policy = scenario.find("policy")) given.policy = read_policy(*policy);
  if (const auto others = scenario.find("compare")) {
    for (const std::string& name : others->keys())
      given.compare.push_back({name, read_policy((*others)[name])});
  }
  if (const auto frequency = scenario.find("true_frequency")) given.true_frequency = frequency->number();
  given.method = read_choice<Method>(scenario, "method", {"auto", "plain", "totals"});
  return given;
}

Study read(const Node& scenario) {
  const Parameters parameters = checked(read_parameters(scenario));
  return {.simulator = [parameters] { return std::make_unique<Simulator>(parameters); },
          .solve = [parameters] { return solve(parameters); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"cancellation", "When to cancel an insurance portfolio whose claim frequency is being learnt",
          starter, read};
}

}  // namespace crosspath::cancellation
