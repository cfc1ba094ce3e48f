#include <algorithm>
#include <cmath>

#include "crosspath/validators/surplus/closed_forms.hpp"
#include "ruin_cases.hpp"

using namespace crosspath;
using namespace crosspath::surplus;

namespace {

Parameters thesis(double interest, Distribution claim = law::Exponential{1}) {
  return {.capitals = {0, 5},
          .times = {infinity},
          .premium_rate = 1.1,
          .interest = interest,
          .claim_rate = 1,
          .claim_size = std::move(claim)};
}

const std::vector<double> capitals{0, 5};

}  // namespace

TEST_CASE("the first rows of Tables 2.1 to 2.3 are reproduced") {
  check(ruin_by_seal(derive_risk_process(thesis(0)), capitals, 1)[0], 0.4634, 2e-5, 5e-5);
  check(ruin_by_recursion(derive_risk_process(thesis(0.05)), capitals, 1)[1], 0.0127, 2e-5, 5e-5);
  const Curve bounds = ruin_bounds(derive_risk_process(thesis(0.05)), std::array{0.0}, 1, 1);
  check(bounds[1], 1 - std::exp(-1));  // With one step and no capital, any claim ruins.
  check(bounds[0], 0.3248, 2e-5, 0.001);
}

TEST_CASE("the printed bounds and simulations of chapter 2 are off as the errata say", "[slow]") {
  const RiskProcess process = derive_risk_process(thesis(0.05));
  const Curve bounds = ruin_bounds(process, capitals, 20, 1);
  check(bounds[0], 0.6977, 2e-5, 5e-5);
  check(bounds[2], 0.8753, 2e-5, 5e-5);
  check(ruin_by_recursion(process, capitals, 5)[0], 0.70313, 2e-6, 5e-6);
  const Curve fine = ruin_bounds(process, capitals, 10, 0.01);
  const Curve point = ruin_by_recursion(process, capitals, 10);
  for (std::size_t k = 0; k < 2; ++k) {
    CHECK((fine[k].value < point[k].value && point[k].value < fine[k + 2].value));
    CHECK_NEAR((fine[k].value + fine[k + 2].value) / 2, point[k].value, 1e-5);
  }
}

TEST_CASE("independent routes meet", "[slow]") {
  for (const Distribution& claim :
       std::vector<Distribution>{law::Gamma{0.5, 2}, law::Pareto{2.5, 1.5}, law::Empirical{{0.5, 1.25}}}) {
    const RiskProcess process = derive_risk_process(thesis(0, claim));
    const std::vector<double> points{0, 1.3, 5};
    const Curve seal = ruin_by_seal(process, points, 7.3);
    const Curve recursion = ruin_by_recursion(process, points, 7.3);
    for (std::size_t k = 0; k < points.size(); ++k)
      check(seal[k], recursion[k].value, 2e-5, recursion[k].error);
  }
  const Curve renewal =
      ruin_by_pollaczek_khinchine(derive_risk_process(thesis(0)), std::array{0.0, 5.0, 40.0});
  check(renewal[2], cramer_lundberg({1, 1, 1.1, 0}, 40));
  const Curve endless = ruin_by_recursion(derive_risk_process(thesis(0.05)), capitals, infinity);
  check(endless[1], segerdahl({1, 1, 1.1, 0.05}, 5));
}

TEST_CASE("Segerdahl's formula reaches the far tail, and the limit of no interest") {
  CHECK(segerdahl({1, 1, 1.1, 0.05}, 40) == Approx(4.0854e-10).epsilon(2e-5));
  CHECK(segerdahl({1, 1, 1.1, 1e-9}, 5) == Approx(cramer_lundberg({1, 1, 1.1, 0}, 5)).epsilon(1e-6));
  CHECK(segerdahl({1, 1, 0, 0.05}, 0) == 1);
}

TEST_CASE("claims of constant size match their closed forms", "[slow]") {
  const RiskProcess process = derive_risk_process(thesis(0, law::Constant{1}));
  // Erlang's waiting-time formula.
  const double load = 1 / 1.1;
  double survival = 0;
  for (int j = 0; j <= 2; ++j)
    survival += (1 - load) * std::pow(load * (j - 2.5), j) / std::tgamma(j + 1) * std::exp(load * (2.5 - j));
  check(ruin_by_pollaczek_khinchine(process, std::array{2.5})[0], 1 - survival);
  // The ballot theorem.
  double no_ruin = 0;
  for (int j = 0; j <= 3; ++j) no_ruin += poisson_probability(j, 3) * (1 - j / 3.3);
  check(ruin_by_seal(process, capitals, 3)[0], 1 - no_ruin);
  // One step: the lower bound is the probability of more than 5 + 1.1 claims, the upper of more than 5.
  const Curve bounds = ruin_bounds(process, capitals, 1, 1);
  check(bounds[1], gamma_p(7, 1), 1e-8);
  check(bounds[3], gamma_p(6, 1), 1e-8);
}

TEST_CASE("a large portfolio does not underflow", "[slow]") {
  Parameters large = thesis(0);
  large.claim_rate = 2000;
  large.premium_rate = 2050;
  double exceeds = 0;
  for (int n = 1600; n < 2400; ++n) exceeds += poisson_probability(n, 2000) * gamma_q(n, 2055);
  check(ruin_bounds(derive_risk_process(large), std::array{5.0}, 1, 1)[0], exceeds);
}

TEST_CASE("a premium out of all proportion gets a rough answer that holds", "[slow]") {
  Parameters rich = thesis(0.05);
  rich.premium_rate = 1e12;
  const Curve bounds = ruin_bounds(derive_risk_process(rich), std::array{0.0}, 1, 0.5);
  check(bounds[0], 0);
  check(bounds[1], 1 - std::exp(-0.5));
}

TEST_CASE("a rare ruin keeps its relative accuracy", "[slow]") {
  // By time 150 the discount factor is under 0.001, and ruin is as likely as it will ever be.
  const Approximation rare =
      ruin_curve(derive_risk_process(thesis(0.05)), std::array{40.0}, 150).values.at(0);
  check(rare, segerdahl({1, 1, 1.1, 0.05}, 40), 1e-11);
}

TEST_CASE("Theorem 2.9: the units of time and money do not matter", "[slow]") {
  Parameters scaled = thesis(0.05 * 12, law::Lognormal{std::log(1e6), 0.8});
  scaled.claim_rate = 12;
  scaled.premium_rate = 1.1 * 12e6;
  const Approximation plain =
      ruin_by_recursion(derive_risk_process(thesis(0.05, law::Lognormal{0, 0.8})), capitals, 6)[1];
  check(ruin_by_recursion(derive_risk_process(scaled), std::array{5e6}, 0.5)[0], plain.value, 2e-5,
        plain.error);
}

TEST_CASE("the solver names its route, and says when it has none") {
  const Solution classical = solve(thesis(0));
  CHECK(classical.at({"adjustment_coefficient"}).value == Approx(1 - 1 / 1.1));
  CHECK(classical.at(ruin_key("lundberg_bound", 5, infinity)).value == Approx(std::exp(-5 + 5 / 1.1)));
  CHECK_FALSE(derive_risk_process(thesis(0, law::Lognormal{-1, 1})).adjustment_coefficient(1));

  Parameters given = thesis(0);
  given.premium_rate = 1;
  CHECK(solve(given).at(ruin_key("ruin_probability", 5, infinity)).formula == "certain ruin");
  given.claim_rate = Rate::log_linear(0, 0.2);
  given.interest = 0.1;
  const Solution none = solve(given);
  CHECK(none.values.empty());
  CHECK_THAT(none.notes.at(0), has_text("no analytic value"));
}

TEST_CASE("the required capital inverts the probability of ruin") {
  check(required_capital(derive_risk_process(thesis(0)), 0.01, infinity).value(), std::log(100 / 1.1) * 11,
        1e-3);
  CHECK(required_capital(derive_risk_process(thesis(0)), 0.95, infinity).value().value == 0);
}

TEST_CASE("reinsurance is paid for out of the premium") {
  Parameters given = thesis(0);
  given.reinsurance = {.retention = 2, .loading = 0.3};
  CHECK(derive_risk_process(given).flat_premium == Approx(1.1 - 1.3 * std::exp(-2)));
  given.reinsurance = {.retained_share = 0.6, .loading = 0.15};
  CHECK(solve(given).at(ruin_key("ruin_probability", 0, infinity)).value == Approx(0.6 / (1.1 - 1.15 * 0.4)));
  given.reinsurance.loading = 2;
  CHECK_REFUSED(derive_risk_process(given), "exceeds the insurer's");
}

TEST_CASE("the mean time of ruin is right with little or no premium", "[slow]") {
  const auto mean_time = [](double premium, double interest, double capital, double horizon) {
    Parameters given = thesis(interest);
    given.capitals = {capital};
    given.times = {horizon};
    given.premium_rate = premium;
    given.ruin_details = true;
    const Solution solution = solve(given);
    const auto found =
        std::ranges::find(solution.values, ruin_key("ruin_time_mean", capital, horizon), &Exact::key);
    REQUIRE(found != solution.values.end());
    return Approximation{found->value, found->error};
  };
  // With no capital the first claim ruins.
  for (const double premium : {0.0, 1e-12, 1e-7}) {
    INFO(premium);
    check(mean_time(premium, 0.05, 0, 4), 1 - 4 / std::expm1(4), 1e-3, premium);
    // The first claim is survived with a probability of twice the premium, and the next comes 1 later.
    check(mean_time(premium, 0.5, 0, infinity), 1 + 2 * premium, 1e-3, premium);
  }
  // A capital of 2 survives a Poisson number of claims, with mean 2.
  double weighted = 0;
  double ruined = 0;
  double probability = std::exp(-2);
  double fewer = 0;
  double exactly = std::exp(-4);
  for (double survived = 0; survived < 40; ++survived) {
    fewer += exactly;
    exactly *= 4 / (survived + 1);
    ruined += probability * (1 - fewer);
    weighted += probability * (survived + 1) * (1 - fewer - exactly);
    probability *= 2 / (survived + 1);
  }
  check(mean_time(0, 0, 2, 4), weighted / ruined, 1e-3);
}

TEST_CASE("a lattice that is coarser than the claims does not claim a small error", "[slow]") {
  // So long a horizon, or so little interest, is as good as none.
  const std::vector<double> wide{0, 5, 40};
  const Distribution claim = law::Uniform{0, 2};
  const Curve limit = ruin_by_pollaczek_khinchine(derive_risk_process(thesis(0, claim)), wide);
  for (const Curve& curve :
       {ruin_by_seal(derive_risk_process(thesis(0, claim)), wide, 1e6, default_tolerance, 1e8),
        ruin_by_seal(derive_risk_process(thesis(0, claim)), wide, 1e13, default_tolerance, 1e8),
        ruin_by_recursion(derive_risk_process(thesis(1e-7, claim)), wide, infinity, {.work = 1e8}),
        ruin_by_recursion(derive_risk_process(thesis(1e-13, claim)), wide, infinity, {.work = 1e8})}) {
    for (std::size_t k = 0; k < wide.size(); ++k) check(curve[k], limit[k].value, infinity, 1e-4);
  }
}
