// Tables and theorems are those of chapter 4 of "Stochastic Models in Risk Theory and Management Accounting".

#include "crosspath/validators/capacity/solver.hpp"

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/models/capacity/forecast.hpp"
#include "crosspath/models/capacity/maximise.hpp"
#include "crosspath/models/capacity/planner.hpp"
#include "crosspath/models/capacity/simulator.hpp"
#include "crosspath/validators/validate.hpp"
#include "support/catch.hpp"

namespace crosspath::capacity {
namespace {

using Rows = std::vector<std::vector<double>>;

ProductParameters curve_product() {
  return {"a", {{5, 0.5, 1, 1, 2}, {6, 0.5, 1, 1, 2}, {7, 0.5, 1, 1, 2}}, 2, 1, 3};
}

Parameters normal_firm() {
  return {{{40, 0.5, 8.5, 2.2, 3}, {70, 0.5, 8.5, 2.2, 3}}, NormalPrior{10, 2, 3}};
}

Parameters two_point_firm() {
  return {{{120, 10, 2.2, 2, 2}, {120, 10, 2.2, 2, 2}}, TwoPointPrior{2, 5, 2, 2}};
}

double exact(const Solution& solution, const char* name, Policy policy) {
  return solution.at(policy_key(name, policy)).value;
}

double after_sample(const Solution& solution, const char* name, double quantity) {
  return solution.at(period_key(name, 1).with("quantity", quantity)).value;
}

/// Rows of a first quantity, its own profit, the second period's profit after it, and their sum.
void check_samples(Parameters firm, const Rows& rows, double tolerance) {
  for (const auto& row : rows) firm.sample_sizes.push_back(row[0]);
  const Solution solution = solve(firm);
  for (const auto& row : rows) {
    const double first = solution.at({"sample_profit_mean", {{"quantity", row[0]}}}).value;
    const double second = after_sample(solution, "informed_profit_mean", row[0]);
    CHECK_NEAR(first, row[1], tolerance);
    CHECK_NEAR(second, row[2], tolerance);
    CHECK_NEAR(first + second, row[3], tolerance);
  }
}

TEST_CASE("Tables 4.2 and 4.3, with the demand of Table 4.1 inverted") {
  const Solution solution = solve(CurveParameters{{curve_product()}});
  const std::vector<const char*> names{"quantity", "price", "item_consumption", "period_profit_mean"};
  // The print cuts 3.62438 to 3.6243.
  const std::vector<std::pair<Policy, Rows>> tables{
      {optimal,
       {{2.5238, 3.7381, 2, 1.8628},
        {3.6244, 4.1878, 1.5431, 5.961},
        {4.6721, 4.664, 1.3279, 10.9141},
        {18.738}}},
      {myopic, {{2, 4, 2, 2}, {3.4, 4.3, 1.6, 5.78}, {4.6429, 4.6786, 1.3571, 10.7781}, {18.5581}}}};
  for (const auto& [policy, rows] : tables) {
    for (std::size_t t = 0; t < 3; ++t) {
      for (std::size_t i = 0; i < names.size(); ++i)
        CHECK_NEAR(solution.at(policy_key(names[i], policy).with("period", static_cast<double>(t + 1))).value,
                   rows[t][i], 5e-5);
    }
    CHECK_NEAR(exact(solution, "profit_mean", policy), rows[3][0], 5e-5);
  }
}

TEST_CASE("Products add up, and one that pays only after a loss is still made", "[slow]") {
  // At first an item costs more than any price. Making q at a loss of q (q + 1) brings that down to 10 / (1 +
  // q).
  const ProductParameters late{"b", {{10, 1, 1, 1, 2}, {10, 1, 1, 1, 2}, {10, 1, 1, 1, 2}}, 10, 0, 1};
  const Solution alone = solve(CurveParameters{{late}});
  CHECK(exact(alone, "profit_mean", myopic) == 0);
  const auto total = [](double first) {
    const auto rest = [&](double second) {
      return (9 - 10 / (1 + first) - second) * second +
             std::pow(std::max(0.0, 9 - 10 / (1 + first + second)), 2) / 4;
    };
    return maximise(rest, 0, 10, 50).value - first * (first + 1);
  };
  CHECK_NEAR(exact(alone, "profit_mean", optimal), maximise(total, 0, 10, 50).value, 1e-8);
  CHECK_NEAR(exact(solve(CurveParameters{{curve_product(), late}}), "profit_mean", optimal),
             exact(alone, "profit_mean", optimal) + 18.73795489, 1e-7);
}

TEST_CASE("Table 4.5: the second period, given the first") {
  const Dynamics firm = dynamics_of(normal_firm());
  const double made = best_choice(firm.periods[0], firm.consumption).decision.quantity;
  for (const auto& row : Rows{{35, 8.39, 1.15, 40.29, 359.44, 802.88},
                              {40, 9.12, 1.15, 38.68, 373.4, 739.52},
                              {45, 9.85, 1.15, 37.08, 385.01, 678.74},
                              {50, 10.58, 1.15, 35.47, 394.28, 620.53},
                              {55, 11.31, 1.15, 33.87, 401.2, 564.9},
                              {60, 12.03, 1.15, 32.26, 405.79, 511.84}}) {
    const Consumption posterior = firm.consumption.after({made, row[0]});
    const auto [decision, profit] = best_choice(firm.periods[1], posterior);
    const std::vector<double> ours{posterior.item_mean(), posterior.item_mean_sd(), decision.quantity,
                                   decision.capacity, profit};
    for (std::size_t i = 0; i < ours.size(); ++i) CHECK_NEAR(ours[i], row[i + 1], 0.005);
  }
}

TEST_CASE("Tables 4.6 and 4.7, which are printed about 0.05 low", "[slow]") {
  Parameters firm = normal_firm();
  check_samples(firm,
                {{0, 0, 596.7471, 596.7471},
                 {1, 0.34755, 626.98974, 627.33728},
                 {2, 3.00712, 645.62494, 648.63206},
                 {3, 4.95251, 658.51504, 663.46755},
                 {4, 6.00241, 668.07616, 674.07857},
                 {5, 6.10308, 675.50902, 681.6121},
                 {6, 5.2324, 681.48612, 686.71852},
                 {7, 3.37954, 686.417, 689.79654},
                 {8, 0.53852, 690.56699, 691.10552},
                 {9, -3.29421, 694.11649, 690.82229},
                 {10, -8.12092, 697.19289, 689.07197},
                 {11, -13.94311, 699.889, 685.94589},
                 {12, -20.76183, 702.27425, 681.51242},
                 {13, -28.57781, 704.40171, 675.82389},
                 {14, -37.39161, 706.3127, 668.92109},
                 {15, -47.20363, 708.03997, 660.83634}},
                1e-4);
  firm.sample_sizes = {4.605222832};
  const Solution solution = solve(firm);
  const std::array profits{602.9256191, 678.9567700, 691.1813443};
  for (const Policy policy : policies) {
    const Exact& profit = solution.at(policy_key("profit_mean", policy));
    CHECK_NEAR(profit.value, profits[policy], profit.error + 1e-7);
    CHECK(profit.error < 0.002);
  }
  CHECK_NEAR(exact(solution, "first_capacity", myopic), 50.89, 0.005);
  CHECK_NEAR(exact(solution, "first_quantity", optimal), 8.31189, 1e-3);
  CHECK_NEAR(exact(solution, "first_price", optimal), 35.84, 0.005);
  CHECK_NEAR(exact(solution, "first_capacity", optimal), 91.19, 0.005);
  CHECK_NEAR(after_sample(solution, "sample_information_value", 4.605222832), 76.03115, 1e-4);
}

TEST_CASE("Tables 4.9 to 4.12") {
  Parameters firm = two_point_firm();
  const Dynamics dynamics = dynamics_of(firm);
  const Period& period = dynamics.periods[0];
  const std::vector<double> printed_capacity{0, 3, 7, 10, 14, 17, 21, 24, 28, 32, 35, 38, 42};
  for (const auto& row : Rows{{0, 120, 0},
                              {1, 110, 97.8},
                              {2, 100, 178},
                              {3, 90, 237},
                              {4, 80, 277.0286},
                              {5, 70, 296.2857},
                              {6, 60, 296.2286},
                              {7, 50, 275.6},
                              {8, 40, 235.4909},
                              {9, 30, 174.9273},
                              {10, 20, 94.7832},
                              {11, 10, -5.7385},
                              {12, 0, -125.9077}}) {
    const Choice choice = provide_for(period, dynamics.consumption, row[0]);
    CHECK(period.price(row[0]) == row[1]);
    CHECK_NEAR(choice.profit, row[2], 5e-5);
    // For an odd quantity, the next three units of capacity are just as good.
    CHECK(printed_capacity[static_cast<std::size_t>(row[0])] >= choice.decision.capacity);
    CHECK(printed_capacity[static_cast<std::size_t>(row[0])] <=
          choice.decision.capacity + 3 * std::fmod(row[0], 2));
  }

  const TwoPointUse& use = *dynamics.consumption.as<TwoPointUse>();
  std::vector<double> probabilities;
  use.predict_lows(5, probabilities);
  for (const auto& row : Rows{{0, 0.1071, 5, 70, 22, 290.6923},
                              {1, 0.1786, 5, 70, 19, 292.7762},
                              {2, 0.2143, 5, 70, 19, 296.0396},
                              {3, 0.2143, 6, 60, 21, 299.4573},
                              {4, 0.1786, 6, 60, 18, 304.0867},
                              {5, 0.1071, 6, 60, 15, 309.1077}}) {
    const auto [decision, profit] =
        best_choice(period, dynamics.consumption.after({5, use.total(5, row[0])}));
    const std::vector<double> ours{probabilities[static_cast<std::size_t>(row[0])], decision.quantity,
                                   period.price(decision.quantity), decision.capacity, profit};
    for (std::size_t i = 0; i < ours.size(); ++i) CHECK_NEAR(ours[i], row[i + 1], 5e-5);
  }

  check_samples(firm,
                {{0, 0, 296.2857, 296.2857},
                 {1, 97.8, 297.2714, 395.0714},
                 {2, 178, 297.5613, 475.5613},
                 {3, 237, 297.9496, 534.9496},
                 {4, 277.0286, 298.3037, 575.3322},
                 {5, 296.2857, 298.4534, 594.7392},
                 {6, 296.2286, 298.6285, 594.8571},
                 {7, 275.6, 298.7515, 574.3515},
                 {8, 235.4909, 298.8472, 534.3381},
                 {9, 174.9273, 298.9539, 473.8812},
                 {10, 94.7832, 299.0205, 393.8037},
                 {11, -5.7385, 299.0907, 293.3522},
                 {12, -125.9077, 299.1683, 173.2606}},
                5e-5);

  firm.sample_sizes = {5, 6};
  const Solution solution = solve(firm);
  const Rows policy_rows{
      {296.2857, 296.2857, 592.5714}, {296.2857, 298.4534, 594.7392}, {296.2286, 298.6285, 594.8571}};
  for (const Policy policy : policies) {
    const double first = exact(solution, "first_profit_mean", policy);
    CHECK_NEAR(first, policy_rows[policy][0], 5e-5);
    CHECK_NEAR(exact(solution, "profit_mean", policy) - first, policy_rows[policy][1], 5e-5);
    CHECK_NEAR(exact(solution, "profit_mean", policy), policy_rows[policy][2], 5e-5);
  }
  // The text gives the second figure for a sample of 5.
  CHECK_NEAR(after_sample(solution, "sample_information_value", 5), 2.1677, 5e-5);
  CHECK_NEAR(after_sample(solution, "sample_information_value", 6), 2.3428, 5e-5);
}

/// Equation (4.26) as it stands, with no table and no pruning.
double two_point_value(std::span<const Period> periods, const TwoPointUse& belief) {
  if (periods.empty()) return 0;
  double best = 0;
  for (double items = 0; items <= periods[0].saturation(); ++items) {
    std::vector<double> probabilities;
    belief.predict_lows(static_cast<std::size_t>(items), probabilities);
    double value = provide_for(periods[0], Consumption(belief), items).profit;
    for (double lows = 0; lows <= items; ++lows)
      value += probabilities[static_cast<std::size_t>(lows)] *
               two_point_value(periods.subspan(1), belief.after({items, belief.total(items, lows)}));
    best = std::max(best, value);
  }
  return best;
}

TEST_CASE("Both two-point programs agree with plain recursion", "[slow]") {
  for (std::uint64_t i = 0; i < 20; ++i) {
    Stream random(4, i);
    const TwoPointUse prior{1, 3 + 12 * random.uniform(), 0.2 + 2 * random.uniform(),
                            0.2 + 2 * random.uniform()};
    Parameters firm{{}, TwoPointPrior{prior.low, prior.high, prior.alpha, prior.beta}};
    for (int t = 0; t < 3; ++t)
      firm.periods.push_back({10 + 50 * random.uniform(), 6, 3, 2, 1.2 + 3 * random.uniform()});
    const Plans plans(dynamics_of(firm));
    const Solution solution = solve(firm);
    CHECK_NEAR(exact(solution, "profit_mean", optimal), two_point_value(plans.firm.periods, prior), 1e-9);
    for (const Policy policy : policies) {
      const Exact& profit = solution.at(policy_key("profit_mean", policy));
      CHECK_NEAR(plans.by_policy[policy].profit.value, profit.value, profit.error + 1e-11);
      CHECK(plans.by_policy[policy].first.decision.quantity == exact(solution, "first_quantity", policy));
    }
  }
}

TEST_CASE("A period in which nothing is worth making changes no value", "[slow]") {
  // The longer program runs through tables and expectations that the shorter one does without.
  for (const Prior& prior : {normal_firm().consumption, Prior(GammaPrior{4, 12, 27})}) {
    Parameters firm{normal_firm().periods, prior};
    const Solution shorter = solve(firm);
    firm.periods.insert(firm.periods.begin(), {1, 0.5, 1000, 2.2, 3});
    const Solution longer = solve(firm);
    const Plans plans(dynamics_of(firm));
    for (const Policy policy : policies) {
      const Exact& a = shorter.at(policy_key("profit_mean", policy));
      const Exact& b = longer.at(a.key);
      const Approximation planned = plans.by_policy[policy].profit;
      CHECK_NEAR(a.value, b.value, a.error + b.error);
      CHECK_NEAR(a.value, planned.value, a.error + planned.error);
    }
  }
}

TEST_CASE("The stated error covers the closed form of knowing a normal mean", "[slow]") {
  // With a penalty of 2 the capacity is the mean, and with hardly any noise the profit is a parabola in that
  // mean.
  const Solution solution = solve(Parameters{
      .periods = {{30, 0.5, 6, 2, 2}}, .consumption = NormalPrior{11, 1, 1e-7}, .sample_sizes = {infinity}});
  const double profit = (2 * normal_cdf(1) + normal_density(1)) * 4 / (4 * 0.5);
  const Exact& solved = solution.at(period_key("informed_profit_mean", 0).with("quantity", infinity));
  // The noise that is left costs about 5e-7.
  CHECK_NEAR(solved.value, profit, solved.error + 1e-6);
  CHECK(solved.error < 1e-4);
}

TEST_CASE("A simulator that follows a poor plan fails, although it earns what that plan promises", "[slow]") {
  const Solution solution = solve(normal_firm());
  const auto verdict_with = [&](double first_quantity) {
    auto plans = std::make_shared<Plans>(dynamics_of(normal_firm()));
    plans->by_policy[optimal].first = provide_for(plans->firm.periods[0], plans->belief, first_quantity);
    return validate(run(Simulator(plans), {.paths = 200'000}), solution).verdict;
  };
  CHECK(verdict_with(8.3119) == Verdict::pass);
  CHECK(verdict_with(8) == Verdict::fail);
}

TEST_CASE("Theorems 4.7 and 4.8: information and foresight never lower the expected profit", "[slow]") {
  for (const Consumption& prior : {Consumption(NormalUse{10, 1, 4}), Consumption(TwoPointUse{4, 16, 1, 1.5}),
                                   Consumption(GammaUse{0.7, 3, 25})}) {
    const Plans plans({.periods = {{35, 1, 8, 2, 1.5}, {50, 1, 8, 2, 3}, {60, 1, 8, 2, 4}},
                       .consumption = prior,
                       .sample_sizes = {0, 1, 4, 30, infinity}});
    CHECK(plans.by_policy[unlearning].profit.value < plans.by_policy[myopic].profit.value);
    CHECK(plans.by_policy[myopic].profit.value < plans.by_policy[optimal].profit.value);
    for (std::size_t i = 1; i < plans.informed.size(); ++i)
      CHECK(plans.informed[i - 1][2].profit.value < plans.informed[i][2].profit.value);
  }
}

TEST_CASE("The gamma forecast is the newsvendor's solution, and beliefs are martingales") {
  const GammaUse use{1.5, 4, 6};
  const Consumption belief(use);
  for (const double quantity : {0.05, 7.0}) {
    const Provision provision = Forecast(belief, quantity, 3).at(belief.item_mean());
    CHECK_NEAR(use.survival(quantity, provision.capacity), 1.0 / 3, 1e-10);
    const double shortage =
        integrate([&](double x) { return use.survival(quantity, x); }, provision.capacity, infinity, {}, 1e-8)
            .value;
    CHECK_NEAR(provision.units, provision.capacity + 3 * shortage, 1e-6);
    double mean = 0;
    for (const Step& step : state_steps(belief, quantity, 200))
      mean += step.chance * item_mean_at(belief, state_of(belief) + step.size);
    CHECK_NEAR(mean, belief.item_mean(), 1e-7);
  }
}

}  // namespace
}  // namespace crosspath::capacity
