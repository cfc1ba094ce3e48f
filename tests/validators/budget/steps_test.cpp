// Revenues whose probabilities move in steps, and the solver's challenge of the planner.

#include <algorithm>

#include "crosspath/engine/run.hpp"
#include "crosspath/models/budget/simulator.hpp"
#include "crosspath/validators/budget/solver.hpp"
#include "crosspath/validators/validate.hpp"
#include "support/catch.hpp"

namespace crosspath::budget {
namespace {

using Amounts = std::vector<double>;

Parameters with_outcomes(const Matrix& outcomes, const Amounts& proposals, Interval bounds,
                         double min_fairness) {
  Parameters company{
      .divisions = {}, .total_probability = bounds, .min_fairness = min_fairness, .pilot_paths = 1000};
  for (std::size_t i = 0; i < outcomes.size(); ++i)
    company.divisions.push_back({std::to_string(i), law::Empirical{outcomes[i]}, proposals[i]});
  return company;
}

double share_above(const Amounts& outcomes, double target) {
  return static_cast<double>(std::ranges::count_if(outcomes, [&](double x) { return x > target; })) /
         static_cast<double>(outcomes.size());
}

/// Three independent divisions with whole revenues, by enumeration.
struct Enumeration {
  const Parameters& company;
  Matrix outcomes;
  Amounts totals = {};

  /// Infinite if the targets miss a bound.
  [[nodiscard]] double deviation(const Amounts& targets) const {
    Amounts shares;
    double most = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      shares.push_back(share_above(outcomes[i], targets[i]));
      most = std::max(most, std::abs(shares[i] - share_above(outcomes[i], *company.divisions[i].proposal)));
    }
    if (std::ranges::max(shares) - std::ranges::min(shares) > 1 - company.min_fairness + 1e-9)
      return infinity;
    const double total = share_above(totals, targets[0] + targets[1] + targets[2] + 1e-9);
    return total >= company.total_probability.low - 1e-9 && total <= company.total_probability.high + 1e-9
               ? most
               : infinity;
  }
};

TEST_CASE("Targets on steps meet the bounds whenever any do, and no whole targets deviate less", "[slow]") {
  int feasible = 0;
  for (std::uint64_t i = 0; i < 60; ++i) {
    Stream random(8, i);
    const auto amount = [&] { return std::floor(12 * random.uniform()); };
    Matrix outcomes;
    for (std::size_t d = 0; d < 3; ++d) outcomes.emplace_back(4 + (i + d * (i % 3)) % 3);
    for (Amounts& own : outcomes) {
      std::ranges::generate(own, amount);
      own.back() = own.front() == 0 ? 11 : own.front() - 1;
    }
    const double low = std::round(1 + 7 * random.uniform()) / 10;
    const Parameters company = with_outcomes(outcomes, {amount(), amount(), amount()}, {low, low + 0.1},
                                             1 - static_cast<double>(i % 4) / 8);
    Enumeration all{company, outcomes};
    for (const double a : outcomes[0])
      for (const double b : outcomes[1])
        for (const double c : outcomes[2]) all.totals.push_back(a + b + c);
    double least = infinity;
    for (double a = -1; a < 12; ++a)
      for (double b = -1; b < 12; ++b)
        for (double c = -1; c < 12; ++c) least = std::min(least, all.deviation({a, b, c}));

    INFO("case " << i);
    const Decision decision = decide(company);
    const double reached = all.deviation(decision.targets);
    CHECK(reached <= least + 1e-9);
    CHECK(solve(company, decision).notes.empty() == std::isfinite(reached));
    if (std::isinf(least)) continue;
    ++feasible;
    // Given targets that nothing can beat, the solver must find its own.
    CHECK(solve(company, {Amounts(3, 99)}).at({"max_deviation"}).value <= least + 1e-9);
  }
  CHECK(feasible > 30);
}

TEST_CASE("Twelve outcomes for each of three divisions get targets within the bounds") {
  const Parameters company = with_outcomes({{65, 69, 73, 74, 76, 78, 101, 103, 108, 112, 130, 134},
                                            {69, 70, 88, 94, 97, 106, 108, 130, 132, 133, 135, 138},
                                            {61, 65, 71, 73, 74, 95, 97, 112, 118, 128, 131, 132}},
                                           {101, 108, 112}, {0.4, 0.5}, 0.9);
  const Solution solution = solve(company, decide(company));
  CHECK(solution.notes.empty());
  CHECK_NEAR(solution.at({"total_achievement_probability"}).value, 0.45, 0.05);
  CHECK(solution.at({"fairness"}).value >= 0.9);
  CHECK_NEAR(solution.at({"max_deviation"}).value, 1.0 / 12, 1e-12);
}

TEST_CASE("If no targets are feasible, the solution says which bound is missed and by how much") {
  const Parameters company = with_outcomes({{1, 2}}, {1}, {0.6, 0.7}, 1);
  CHECK_THAT(
      solve(company, decide(company)).notes.at(0),
      has_text("no targets meet all the bounds") && has_text("lower bound of total_probability by 0.1"));
}

TEST_CASE("A total that ties with its target on paper does not beat it") {
  const Parameters company = with_outcomes({{0.1, 0.3}, {0, 0.2}}, {0.3, 0}, {0, 1}, 0);
  CHECK(solve(company, decide(company)).at({"total_achievement_probability"}).value == 0.25);
  const Simulation simulation =
      run(Simulator(std::make_shared<const Budget>(Dynamics(company))), {.paths = 2000});
  const Estimate& total = simulation["total_achievement_probability"];
  CHECK_NEAR(*total.value, 0.25, 4 * total.std_error);
}

TEST_CASE("A simulator fails if its targets are unfair, too hard, or further from the proposals than need be",
          "[slow]") {
  const Parameters company{.divisions = {{"a", law::Normal{10, 2}, 12}, {"b", law::Normal{10, 3}, 11}},
                           .total_probability = {0.4, 0.6},
                           .min_fairness = 0.9};
  const auto verdict_with = [&](double first_change, double second_change) {
    auto budget = std::make_shared<Budget>(Dynamics(company));
    budget->targets[0] += first_change;
    budget->targets[1] += second_change;
    return validate(run(Simulator(budget), {.paths = 200'000}), solve(company, decision_of(*budget))).verdict;
  };
  CHECK(verdict_with(0, 0) == Verdict::pass);
  CHECK(verdict_with(0.2, -0.2) == Verdict::fail);
  CHECK(verdict_with(0.1, 0.15) == Verdict::fail);
  CHECK(verdict_with(-0.1, -0.15) == Verdict::fail);
}

TEST_CASE("The solver's own sample covers the closed forms of a total", "[slow]") {
  // Gamma revenues of one scale have a gamma total if they are independent, and also if they are one and the
  // same.
  Parameters company{.divisions = {{"a", law::Gamma{2, 3}, 7}, {"b", law::Gamma{2, 3}, 7}},
                     .pilot_paths = 100'000};
  for (const law::Gamma total : {law::Gamma{4, 3}, law::Gamma{2, 6}}) {
    const Exact solved = solve(company, decide(company)).at({"total_proposal_probability"});
    CHECK_NEAR(solved.value, Distribution(total).survival(14), solved.error);
    CHECK(solved.error < 0.015);
    company.covariance = Matrix{{18, 18}, {18, 18}};
  }
}

}  // namespace
}  // namespace crosspath::budget
