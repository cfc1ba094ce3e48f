#include <fmt/core.h>

#include <map>

#include "crosspath/scenario/models.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

namespace crosspath::testing {
namespace {

const std::string normal = R"({ type = "normal", prior_mean = 10, prior_sd = 2, item_sd = 3 })";
const std::string two_point = R"({ type = "two_point", low = 4, high = 16, prior = [2, 2] })";
const std::string gamma_use = R"({ type = "gamma", item_shape = 3, prior = [12, 36] })";
const std::string curve = R"({ type = "learning_curve", first = 12, final = 6, half_quantity = 10 })";
const std::string uniform =
    R"({ type = "proportional", per_item = { type = "uniform", min = 5, max = 15 } })";

/// A period for each of `intercepts`.
std::string firm(const std::string& consumption, const std::vector<double>& intercepts) {
  std::string text = "model = \"capacity\"\nconsumption = " + consumption + "\n";
  for (const double intercept : intercepts) {
    text += fmt::format(
        "[[periods]]\nprice_intercept = {}\nprice_slope = 2\nunit_cost = 8.5\n"
        "capacity_cost = 2.2\nshortage_penalty = 3\n",
        intercept);
  }
  return text;
}

const std::string hard = "hard_capacity = true";
const Settings information{"sample_sizes = [3, inf]", "perfect_information = true"};

TEST_CASE("Each kind of firm is read, solved and simulated") {
  check_validates(firm(two_point, {50, 60}), 400, {"sample_sizes = 3", "perfect_information = true"});
  check_validates(firm(gamma_use, {70}), 400, {"observed = { quantity = 4, consumption = 35 }"});
  check_validates(firm(two_point, {70}), 400, {hard});
  check_kernel_matches_scalar(firm(curve, {50}), 20);
}

TEST_CASE("Simulated policies earn what the programs promise", "[slow]") {
  for (const std::string& consumption : {normal, two_point, gamma_use}) {
    // Margins are so thin in the second period that it is often best to make nothing.
    check_validates(firm(consumption, {48, 40, 60, 70}), 200'000);
    check_validates(firm(consumption, {45, 70}), 10'000, information);
  }
  check_validates(firm(normal, {45, 70}), 100'000,
                  {"periods[0].shortage_penalty = 1.05", "consumption.item_sd = 20"});
  check_validates(
      firm(curve, {40, 50, 60}), 1000,
      {R"(products = ["a", "b"])", "consumption.final = [6, 14]", "periods[1].price_slope = [2, 1]"});
  check_validates(std::string(find_model("capacity").starter), 50'000);
}

TEST_CASE("Production that stops at a hard capacity sells what the formula says", "[slow]") {
  for (const std::string& consumption : {two_point, gamma_use, uniform}) {
    check_validates(firm(consumption, {70}), 100'000, {hard});
    check_validates(firm(consumption, {70}), 100'000, {hard, "whole_items = true"});
  }
  check_validates(firm(uniform, {70}), 100'000,
                  {hard, R"(consumption.per_item = { type = "empirical", values = [6, 9, 15] })"});
}

TEST_CASE("Foresight of normal consumption is worth the top of a Brownian motion with parabolic drift",
          "[slow]") {
  // Janson, Louchard and Martin-Löf: the maximum of W(t) - t²/2 over the whole line has mean 0.996193.
  const Scenario known =
      parse_scenario(firm(normal, {120}), {"consumption.prior_sd = 1e-6", "perfect_information = true"});
  const double foreseen = std::pow(120 - 8.5 - 22, 2) / 8 + 0.996193 * std::cbrt(std::pow(2.2 * 3, 4) / 4);
  const double uninformed = known.study.solve().at({"profit_mean", {{"policy", "static"}}}).value;
  const Estimate value =
      run(*known.study.simulator(), {.paths = 200'000}).at({"perfect_information_value", {{"period", 1.0}}});
  CHECK_NEAR(*value.value, foreseen - uninformed, 4 * value.std_error + value.bias_bound);
}

TEST_CASE("The capacity validators reject wrong models", "[slow]") {
  const std::vector<std::pair<std::string, std::string>> faults{
      {normal, "consumption.prior_mean = 10.1"},
      {two_point, "consumption.prior = [2.1, 2]"},
      {gamma_use, "periods[1].shortage_penalty = 2.5"},
      {curve, "consumption.half_quantity = 10.1"}};
  for (const auto& [consumption, fault] : faults)
    CHECK(verdict_on_wrong_model(firm(consumption, {50, 70}), {fault}, 200'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(hard + "\n" + firm(uniform, {70}), {"whole_items = true"}, 100'000) ==
        Verdict::fail);
}

TEST_CASE("A traced firm is the one that was simulated") {
  const auto simulator = parse_scenario(firm(two_point, {50, 60})).study.simulator();
  const auto path = traced(*simulator, 5);
  const Simulation one = run(*simulator, {.paths = 1, .seed = 5});
  for (const std::string policy : {"static", "myopic", "optimal"})
    CHECK(path.at(policy + "_profit").back() == one.at({"profit_mean", {{"policy", policy}}}).value);
}

TEST_CASE("Shortages too rare to be seen decide nothing") {
  const Scenario cautious = parse_scenario(firm(normal, {90}), {"periods[0].shortage_penalty = 1e9"});
  CHECK(validate(cautious, {.paths = 400}).verdict == Verdict::inconclusive);
}

TEST_CASE("Impossible firms are refused by name") {
  const std::vector<std::tuple<std::string, Settings, std::string>> cases{
      {normal, {"periods[0].shortage_penalty = 1"}, "give a factor above 1"},
      {curve, {"periods[0].shortage_penalty = 0.5"}, "periods[0].shortage_penalty"},
      {normal, {"periods[0].price_slope = 0"}, "periods[0].price_slope"},
      {normal, {"consumption.prior_sd = -1"}, "consumption.prior_sd"},
      {normal, {"periods = []"}, "there are none"},
      {normal, {hard}, "use \"gamma\""},
      {normal, {R"(products = ["a", "b"])"}, "does not apply"},
      {gamma_use, {"consumption.prior = [1, 2]"}, "infinite"},
      {gamma_use, {"consumption.prior = 3"}, "[shape, rate]"},
      {two_point, {"consumption.high = 3"}, "above low"},
      {two_point, {"sample_sizes = 1.5"}, "whole"},
      {two_point, {"observed = { quantity = 2, consumption = 21 }"}, "cannot use 21"},
      {two_point, {"periods[0].price_slope = 1e-9"}, "the limit is"},
      {curve, {"consumption.first = [1, 2]"}, "one for each"},
      {uniform, {}, "hard_capacity = true"}};
  for (const auto& entry : cases)
    CHECK_REFUSED(parse_scenario(firm(std::get<0>(entry), {50}), std::get<1>(entry)), std::get<2>(entry));
}

}  // namespace
}  // namespace crosspath::testing
