#include "crosspath/engine/run.hpp"
#include "crosspath/models/capacity/dynamics.hpp"
#include "crosspath/models/capacity/hard_limit_simulator.hpp"
#include "crosspath/models/capacity/maximise.hpp"
#include "crosspath/validators/capacity/solver.hpp"
#include "crosspath/validators/validate.hpp"
#include "support/catch.hpp"

namespace crosspath::capacity {
namespace {

const Exact& hard_result(const Solution& solution, const char* name) {
  return solution.at(policy_key(name, optimal));
}

/// The planner's offer stands and earns at least `best`. So does the solver's own, when it is given a useless
/// one.
void check_both_searches(const HardLimitParameters& problem, double best, double most_above) {
  const Solution planned = solve(problem, best_offer(problem));
  CHECK(planned.notes.empty());
  for (const Solution& solution : {planned, solve(problem, {})}) {
    const Exact& profit = hard_result(solution, "profit_mean");
    CHECK(profit.value >= best * (1 - 1e-8));
    CHECK(profit.value <= best + most_above + profit.error);
  }
}

PeriodParameters random_market(Stream& random) {
  return {15 + 25 * random.uniform(), 0.7 + random.uniform(), 3 * random.uniform(),
          0.3 + 1.5 * random.uniform()};
}

TEST_CASE("Example 4.4: hard capacity with uniform consumption", "[slow]") {
  const HardLimitParameters problem{{30, 1, 2, 1.5}, ProportionalUse{law::Uniform{2, 6}}};
  const auto sales = [](double demand, double capacity) {
    const double fitting = std::clamp(capacity / demand, 2.0, 6.0);
    return (demand * (fitting - 2) + capacity * std::log(6 / fitting)) / 4;
  };
  for (const double capacity : {10, 35, 70}) {
    const Exact solved = hard_result(assess(problem, {10, capacity}), "sales_mean");
    CHECK_NEAR(solved.value, sales(10, capacity), solved.error);
    CHECK(solved.error < 1e-9);
  }
  const auto best_for = [&](double demand) {
    const auto profit = [&](double capacity) {
      return (28 - demand) * sales(demand, capacity) - 1.5 * capacity;
    };
    return maximise(profit, 0, 100, 50).value;
  };
  check_both_searches(problem, maximise(best_for, 1, 28, 50).value, 1e-7);
}

TEST_CASE("A constant use gets the whole number of items that earns most, and the fewer of two that tie") {
  HardLimitParameters problem{{20, 1, 2, 1}, ProportionalUse{law::Constant{4}}, true};
  const Solution solution = solve(problem, best_offer(problem));
  CHECK(hard_result(solution, "first_quantity").value == 7);
  CHECK(hard_result(solution, "first_capacity").value == 28);
  CHECK(hard_result(solution, "profit_mean").value == 49);
  problem.period.unit_cost = 1;
  CHECK(best_offer(problem).demand == 7);
}

TEST_CASE("With a discrete use, both searches agree with trying every multiple of every atom", "[slow]") {
  for (std::uint64_t i = 0; i < 80; ++i) {
    Stream random(6, i);
    std::vector<double> uses(1 + i % 5);
    for (double& use : uses) use = std::round(10 + 70 * random.uniform()) / 10;
    const HardLimitParameters problem{random_market(random), ProportionalUse{law::Empirical{uses}},
                                      i % 4 != 0};
    const auto [intercept, slope, unit_cost, capacity_cost, penalty] = problem.period;
    const auto profit = [&, margin = intercept - unit_cost, b = slope, c = capacity_cost](double demand,
                                                                                          double capacity) {
      double sales = 0;
      for (const double use : uses)
        sales += std::min(demand, problem.whole_items ? std::floor(capacity / use + 1e-9) : capacity / use);
      return (margin - b * demand) * sales / static_cast<double>(uses.size()) - c * capacity;
    };
    double best = 0;
    for (const double use : uses) {
      if (!problem.whole_items)
        best = std::max(
            best, maximise([&](double demand) { return profit(demand, demand * use); }, 0, 30, 4).value);
      for (double demand = 1; demand <= 30; ++demand) {
        for (double items = 1; items <= demand; ++items) best = std::max(best, profit(demand, items * use));
      }
    }
    INFO("case " << i);
    check_both_searches(problem, best, 1e-8);
  }
}

TEST_CASE("With a narrow, mixed or learnt use, no point of a fine grid beats either search", "[slow]") {
  for (std::uint64_t i = 0; i < 30; ++i) {
    Stream random(7, i);
    const double use = 2 + 4 * random.uniform();
    const std::array<std::variant<Prior, ProportionalUse>, 5> kinds{
        ProportionalUse{law::Lognormal{std::log(use), 0.01}}, ProportionalUse{law::Uniform{use, 1.02 * use}},
        ProportionalUse{law::Mixture{{0.6, 0.4}, {law::Constant{use}, law::Normal{1.7 * use, 0.03}}}},
        GammaPrior{3000, 9000, 3 * use}, TwoPointPrior{use / 2, 1.3 * use, 2, 3}};
    const HardLimitParameters problem{random_market(random), kinds[i % kinds.size()], true};
    const HardLimit model = dynamics_of(problem);
    constexpr double step = 0.05;
    double best = 0;
    for (double capacity = 0; capacity < 30 * use; capacity += step) {
      double sales = 0;
      for (double demand = 1; demand <= 30 && demand * use < 3 * capacity; ++demand)
        best = std::max(best, model.profit({demand, capacity}, sales += model.fits(demand, capacity)));
    }
    INFO("case " << i);
    check_both_searches(problem, best, step * problem.period.capacity_cost);
  }
}

TEST_CASE("A simulator that follows a poor offer fails") {
  const HardLimitParameters problem{{20, 1, 2, 1}, ProportionalUse{law::Constant{4}}, true};
  const Solution solution = solve(problem, {6, 24});
  CHECK_THAT(solution.notes.at(0), has_text("earns 1 less"));
  const Simulation poor = run(HardLimitSimulator(dynamics_of(problem), {6, 24}), {.paths = 1000});
  CHECK(validate(poor, solution).verdict == Verdict::fail);
}

}  // namespace
}  // namespace crosspath::capacity
