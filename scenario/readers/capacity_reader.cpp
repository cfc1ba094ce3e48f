#include <fmt/core.h>

#include "crosspath/models/capacity/curve_simulator.hpp"
#include "crosspath/models/capacity/hard_limit_simulator.hpp"
#include "crosspath/models/capacity/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/scenario/readers/on_demand.hpp"
#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace {

constexpr std::string_view starter =
    R"(# How much to make and how much capacity to install, while learning what an item consumes.
format = 1
model = "capacity"

# sample_sizes = [2, 8, inf]   # what each first quantity would earn, and what its lesson is worth
# perfect_information = true   # the worth of seeing all consumption beforehand
# observed = { quantity = 5, consumption = 42 }  # production before the first period

[consumption]
type = "normal"                # or "two_point", "gamma" or "learning_curve"
prior_mean = 10                # the belief about an item's mean consumption
prior_sd = 2
item_sd = 3

[[periods]]
price_intercept = 40           # the price is price_intercept - price_slope * quantity
price_slope = 0.5
unit_cost = 8.5
capacity_cost = 2.2
shortage_penalty = 3           # capacity bought after a shortage costs this many times as much

[[periods]]
price_intercept = 70
price_slope = 0.5
unit_cost = 8.5
capacity_cost = 2.2
shortage_penalty = 3

[simulation]
paths = 200_000
seed = 1
)";

/// Which of how many products is being read. A key has one value for all of them, or one for each.
struct ProductIndex {
  std::size_t index = 0;
  std::size_t count = 1;

  double operator()(const Node& node) const {
    const std::vector<double> values = node.numbers();
    if (values.size() != 1 && values.size() != count)
      node.fail(fmt::format("there are {} values for {} product(s); give one, or one for each", values.size(),
                            count));
    return values[values.size() == 1 ? 0 : index];
  }
};

std::vector<PeriodParameters> read_periods(const Node& scenario, const ProductIndex& pick,
                                           bool has_penalty = true) {
  std::vector<PeriodParameters> periods;
  for (const Node& period : scenario["periods"].items()) {
    period.allow({"price_intercept", "price_slope", "unit_cost", "capacity_cost", "shortage_penalty"});
    if (!has_penalty && period.has("shortage_penalty"))
      period["shortage_penalty"].warn("a hard capacity cannot be topped up, so this is ignored");
    periods.push_back({pick(period["price_intercept"]), pick(period["price_slope"]),
                       pick(period["unit_cost"]), period["capacity_cost"].number(),
                       has_penalty ? period["shortage_penalty"].number() : 0});
  }
  return periods;
}

std::array<double, 2> read_prior(const Node& node, std::string_view names) {
  const std::vector<double> values = node.numbers();
  if (values.size() != 2) node.fail(fmt::format("give two numbers, as [{}]", names));
  return {values[0], values[1]};
}

Prior read_consumption(const Node& node) {
  const std::string& type = node["type"].text();
  if (type == "normal") {
    node.allow({"type", "prior_mean", "prior_sd", "item_sd"});
    return NormalPrior{node["prior_mean"].number(), node["prior_sd"].number(), node["item_sd"].number()};
  }
  if (type == "two_point") {
    node.allow({"type", "low", "high", "prior"});
    const auto [alpha, beta] = read_prior(node["prior"], "alpha, beta");
    return TwoPointPrior{node["low"].number(), node["high"].number(), alpha, beta};
  }
  node.allow({"type", "item_shape", "prior"});
  const auto [shape, rate] = read_prior(node["prior"], "shape, rate");
  return GammaPrior{node["item_shape"].number(), shape, rate};
}

std::optional<Sample> read_observed(const Node& scenario) {
  const auto observed = scenario.find("observed");
  if (!observed) return {};
  observed->allow({"quantity", "consumption"});
  return Sample{(*observed)["quantity"].number(), (*observed)["consumption"].number()};
}

void refuse_keys(const Node& scenario, const std::vector<std::string_view>& keys, std::string_view kind) {
  for (const std::string_view key : keys) {
    if (scenario.has(key)) scenario[key].fail(fmt::format("this does not apply to {}; remove it", kind));
  }
}

Study read_learning_curve(const Node& scenario) {
  refuse_keys(scenario, {"observed", "sample_sizes", "perfect_information", "whole_items"},
              "a learning curve");
  const Node curve = scenario["consumption"];
  curve.allow({"type", "first", "final", "half_quantity"});
  const auto names = scenario.has("products") ? scenario["products"].texts() : std::vector<std::string>(1);
  std::vector<ProductParameters> products;
  for (const std::string& name : names) {
    const ProductIndex pick{products.size(), names.size()};
    products.push_back({name, read_periods(scenario, pick), pick(curve["first"]), pick(curve["final"]),
                        pick(curve["half_quantity"])});
  }
  const CurveParameters parameters = checked(CurveParameters{products});
  const auto schedule = on_demand([parameters] { return Schedule(dynamics_of(parameters)); });
  return {.simulator = [schedule] { return std::make_unique<CurveSimulator>(schedule.get()); },
          .solve = [parameters] { return solve(parameters); }};
}

std::variant<Prior, ProportionalUse> read_hard_consumption(const Node& scenario) {
  const Node node = scenario["consumption"];
  if (node["type"].text() == "proportional") {
    refuse_keys(scenario, {"observed"}, "proportional consumption");
    node.allow({"type", "per_item"});
    return ProportionalUse{read_distribution(node["per_item"])};
  }
  return read_consumption(node);
}

Study read_hard_limit(const Node& scenario) {
  refuse_keys(scenario, {"products", "sample_sizes", "perfect_information"}, "a hard capacity");
  const std::vector<PeriodParameters> periods = read_periods(scenario, {}, false);
  if (periods.size() != 1)
    scenario["periods"].fail("a hard capacity is planned for one period; give just one");
  const HardLimitParameters parameters =
      checked(HardLimitParameters{periods[0], read_hard_consumption(scenario),
                                  read_flag(scenario, "whole_items"), read_observed(scenario)});
  const auto offer = on_demand([parameters] { return best_offer(parameters); });
  return {.simulator =
              [=] {
                return std::make_unique<HardLimitSimulator>(
                    dynamics_of(parameters), Decision{offer.get().demand, offer.get().capacity});
              },
          .solve = [=] { return solve(parameters, offer.get()); }};
}

Study read_soft_limit(const Node& scenario) {
  refuse_keys(scenario, {"products", "whole_items"}, "random consumption with a soft capacity");
  const Parameters parameters =
      checked(Parameters{.periods = read_periods(scenario, {}),
                         .consumption = read_consumption(scenario["consumption"]),
                         .observed = read_observed(scenario),
                         .sample_sizes = scenario.numbers_or("sample_sizes", {}),
                         .perfect_information = read_flag(scenario, "perfect_information")});
  const auto plans =
      on_demand([parameters] { return std::make_shared<const Plans>(dynamics_of(parameters)); });
  return {.simulator = [plans] { return std::make_unique<Simulator>(plans.get()); },
          .solve = [parameters] { return solve(parameters); }};
}

Study read(const Node& scenario) {
  scenario.allow({"periods", "consumption", "products", "observed", "sample_sizes", "perfect_information",
                  "hard_capacity", "whole_items"});
  const Node type = scenario["consumption"]["type"];
  const std::vector<std::string_view> types{"learning_curve", "normal", "two_point", "gamma", "proportional"};
  const std::string_view kind = types[type.choice(types)];
  const bool hard = read_flag(scenario, "hard_capacity");
  if (kind == "learning_curve") {
    if (hard) scenario["hard_capacity"].fail("under a learning curve consumption is known; remove this");
    return read_learning_curve(scenario);
  }
  if (hard) return read_hard_limit(scenario);
  if (kind == "proportional") type.fail("proportional consumption needs hard_capacity = true");
  return read_soft_limit(scenario);
}

}  // namespace

ModelEntry model_entry() {
  return {"capacity", "Production and capacity planning, while learning what an item consumes", starter,
          read};
}

}  // namespace crosspath::capacity
