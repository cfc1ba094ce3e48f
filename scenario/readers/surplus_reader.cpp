#include <fmt/core.h>

#include <algorithm>

#include "crosspath/models/surplus/methods.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/surplus/solver.hpp"

namespace crosspath::surplus {
namespace {

constexpr std::string_view starter =
    R"(# An insurer's surplus: the probability that claims exhaust the capital.
format = 1
model = "surplus"

capital = [0, 5]            # every capital and horizon comes from the same paths
times = [1, 10, inf]        # inf: no horizon
premium_rate = 1.1          # or safety_loading = 0.1
interest = 0.05             # the force of interest; negative for inflation
claim_rate = 1              # or a rate function, such as { type = "sinusoid", mean = 1, amplitude = 0.5, period = 1 }
claim_size = { type = "exponential", mean = 1 }

# count_factor = { type = "gamma", shape = 100, rate = 100 }  # an uncertain claim rate
# premium_follows_claim_rate = true                           # for a safety_loading on a varying rate
# ruin_details = true       # the mean time of ruin, and the mean deficit
# target_probability = 0.01 # the capital that holds ruin to this

# [reinsurance]             # the insurer keeps min(retained_share * claim, retention)
# retained_share = 0.8
# retention = 3
# loading = 0.15

# [bounds]                  # the recursive lower and upper bounds
# step = 0.01

[simulation]
paths = 1_000_000
seed = 1
)";

/// A regulator's 99.5% is a probability of survival, and is easily given in place of that of ruin.
void hint_at_confidence_levels(const Node& scenario, const std::vector<double>& targets) {
  const auto high = std::ranges::find_if(targets, [](double target) { return target > 0.5 && target < 1; });
  if (high == targets.end()) return;
  scenario["target_probability"].warn(
      fmt::format("{} is the probability of ruin to allow; to survive with that probability, use {:.10g}",
                  *high, 1 - *high));
}

Parameters read_parameters(const Node& scenario) {
  scenario.allow({"capital", "times", "premium_rate", "safety_loading", "interest", "claim_rate",
                  "claim_size", "reinsurance", "ruin_details", "target_probability", "bounds", "method",
                  "cutoff_tolerance", "count_factor", "premium_follows_claim_rate"});
  Parameters given{
      .capitals = scenario["capital"].numbers(),
      .times = scenario["times"].numbers(),
      .interest = scenario.number_or("interest", 0),
      .claim_rate = read_rate(scenario["claim_rate"], Horizon::of(scenario.numbers_or("times", {}))),
      .claim_size = read_distribution(scenario["claim_size"]),
      .ruin_details = read_flag(scenario, "ruin_details"),
      .target_probabilities = scenario.numbers_or("target_probability", {})};
  const std::string_view pricing = scenario.one_of("premium_rate", "safety_loading");
  (pricing == "premium_rate" ? given.premium_rate : given.safety_loading) = scenario[pricing].number();
  given.cutoff_tolerance = scenario.number_or("cutoff_tolerance", given.cutoff_tolerance);
  if (const auto factor = scenario.find("count_factor")) given.count_factor = read_distribution(*factor);
  given.premium_follows_claim_rate = read_flag(scenario, "premium_follows_claim_rate");
  if (const auto treaty = scenario.find("reinsurance")) {
    treaty->allow({"retained_share", "retention", "loading"});
    given.reinsurance = {treaty->number_or("retained_share", 1), treaty->number_or("retention", infinity),
                         (*treaty)["loading"].number()};
  }
  if (const auto bounds = scenario.find("bounds")) {
    bounds->allow({"step"});
    given.bounds_step = (*bounds)["step"].number();
  }
  hint_at_confidence_levels(scenario, given.target_probabilities);
  given.method = read_choice<Method>(scenario, "method",
                                     {"auto", "plain", "ladder", "control", "importance", "conditional"});
  return given;
}

Study read(const Node& scenario) {
  const Dynamics dynamics(read_parameters(scenario));
  Study study{.simulator = [dynamics] { return make_simulator(dynamics); },
              .solve = [dynamics] { return solve(dynamics.parameters); }};
  if (dynamics.is_large() || (dynamics.horizon() == infinity && dynamics.interest > 0)) {
    study.first_release_simulator = [parameters = dynamics.parameters]() mutable {
      parameters.without_size_shortcuts = true;
      return make_simulator(Dynamics(parameters));
    };
  }
  return study;
}

}  // namespace

ModelEntry model_entry() {
  return {"surplus", "Ruin of an insurer's surplus, with interest and reinsurance", starter, read};
}

}  // namespace crosspath::surplus
