#include <cmath>

#include "crosspath/validators/surplus/known_bounds.hpp"
#include "crosspath/validators/surplus/phase_type.hpp"
#include "crosspath/validators/surplus/survival_series.hpp"
#include "ruin_cases.hpp"

using namespace crosspath;
using namespace crosspath::surplus;

namespace {

void check_agreement(const Curve& found, const Curve& other, double largest_error) {
  REQUIRE(found.size() == other.size());
  for (std::size_t k = 0; k < found.size(); ++k)
    check(found[k], other[k].value, largest_error, other[k].error);
}

}  // namespace

TEST_CASE("the series of a survival function keeps its layer means") {
  for (const Distribution& gross : std::vector<Distribution>{
           law::Gamma{0.2, 3}, law::Pareto{1.2, 2}, law::Uniform{0.99, 1.01}, law::Empirical{{0, 0.3, 2}}}) {
    for (const double cap : {1.005, infinity}) {
      const NetClaim claim{gross, 0.8, cap};
      const SurvivalSeries series(claim, 1e9);
      for (const auto [from, width] : {Interval{0, 1e9}, Interval{0.2, 0.7}, Interval{0.5, 1e-3}})
        CHECK(series.project(from, width)[0] * width ==
              Approx(claim.layer_mean(from, from + width)).epsilon(1e-10));
    }
  }
}

TEST_CASE("Galerkin's method meets the lattices, with atoms, caps and varying rates", "[slow]") {
  const std::vector<double> points{0, 1.3, 5};
  // So little work leaves corners rough, which the error must show.
  const Accuracy quick{.absolute = 2e-5, .work = 5e7};
  Parameters capped = book(1.5, law::Lognormal{0, 1}, 0.2);
  capped.reinsurance = {.retained_share = 0.8, .retention = 2, .loading = 0.25};
  for (const Parameters& given :
       {capped, book(1.5, law::Empirical{{0.5, 1.25}}, 0.1), book(9, law::Constant{1}, -0.5)}) {
    const RiskProcess process = derive_risk_process(given);
    check_agreement(ruin_by_galerkin(process, points, 2.3, quick),
                    ruin_by_seal(process, points, 2.3, 2e-5, 2e8), 0.01);
  }
  for (const Rate& rate : {Rate::sinusoid(1, 0.9, 0.7), Rate::power_law(0.3, 0.2),
                           Rate::piecewise_constant({0, 0.5, 1}, {2, 0, 1})}) {
    for (const double interest : {0.1, -0.4}) {
      Parameters given = book(rate, law::Weibull{1.5, 1}, 0.1, interest);
      given.times = {2};
      const RiskProcess process = derive_risk_process(given);
      check_agreement(ruin_by_galerkin(process, points, 2, {.absolute = 2e-5}),
                      ruin_by_recursion(process, points, 2, {.work = 1e8}), 1e-4);
    }
  }
  const RiskProcess heavy = derive_risk_process(book(1, law::Pareto{1.2, 1}, 0.1));
  check_agreement(ruin_by_galerkin(heavy, points, infinity), ruin_by_pollaczek_khinchine(heavy, points),
                  1e-5);
}

TEST_CASE("phase-type claims have a matrix form") {
  // Gerber's example: P(k) = 24/35 exp(-k) + 1/35 exp(-6k).
  const Distribution claim = law::Mixture{{0.5, 0.5}, {law::Exponential{1.0 / 3}, law::Exponential{1.0 / 7}}};
  Parameters given = book(3, claim, 0.4);
  given.capitals = {0, 0.3, 200};
  given.times = {infinity};
  const Solution solution = solve(given);
  for (const double capital : given.capitals) {
    const Exact& found = solution.at(ruin_key("ruin_probability", capital, infinity));
    const double exact = (24 * std::exp(-capital) + std::exp(-6 * capital)) / 35;
    CHECK(found.formula == "phase-type");
    check({found.value, found.error}, exact, 1e-9 * exact);
  }
  CHECK(as_phase_type({law::Gamma{3, 1}, 0.5})->generator[0][1] == 2);
  CHECK_FALSE(as_phase_type({law::Gamma{2.5, 1}}));
  CHECK_FALSE(as_phase_type({law::Gamma{3, 1}, 1, 4}));
}

TEST_CASE("with no horizon, a rate that repeats or settles gives the limit of long horizons", "[slow]") {
  for (const Rate& rate : {Rate::sinusoid(1, 0.5, 9, 1), Rate::piecewise_constant({0, 3}, {2, 0.5}, 10),
                           Rate::piecewise_constant({0, 2}, {3, 1}), Rate::log_linear(0, -0.5)}) {
    Parameters given = book(rate, law::Gamma{2, 0.5}, 1.5);
    given.ruin_details = true;
    given.safety_loading.reset();
    given.premium_rate = 2.5;
    given.capitals = {2};
    given.times = {70, infinity};
    const Solution solution = solve(given);
    for (const char* name : {"ruin_probability", "ruin_time_mean", "deficit_mean"}) {
      const Exact& late = solution.at(ruin_key(name, 2, 70));
      const Exact& never = solution.at(ruin_key(name, 2, infinity));
      CHECK(late.error < 1e-3 * late.value);
      check({never.value, never.error}, late.value, 1e-3 * late.value, late.error);
    }
  }
}

TEST_CASE("the mean deficit and time of ruin match their closed forms for any claims", "[slow]") {
  const Distribution claim = law::Lognormal{0, 0.8};
  const double mean = claim.mean();
  const double ladder_height = (claim.variance() + mean * mean) / (2 * mean);
  Parameters given = book(2, claim, 0.25);
  given.ruin_details = true;
  check(solved(given, 0, infinity, "deficit_mean"), ladder_height, 1e-4);
  check(solved(given, 0, infinity, "ruin_time_mean"), ladder_height / (0.25 * 2 * mean), 1e-4);
  // Wald's identity, where ruin is certain.
  given.safety_loading = -0.25;
  const Approximation deficit = solved(given, 3, infinity, "deficit_mean");
  const double drift = 0.25 * 2 * mean;
  check(solved(given, 3, infinity, "ruin_time_mean"), (3 + deficit.value) / drift, 1e-3,
        deficit.error / drift);
}

TEST_CASE("an uncertain claim rate is averaged over", "[slow]") {
  // With a gamma factor and no premium, the number of claims is negative binomial; here, geometric.
  Parameters given = book(3, law::Constant{0.1}, -1);
  given.count_factor = law::Exponential{1};
  check(solved(given, 0.7, 1), std::pow(0.75, 8));
  // A geometric sum of exponentials is exponential, at any size.
  given = book(1e5, law::Exponential{1}, -1);
  given.count_factor = law::Exponential{1};
  check(solved(given, 3e5, 1), 1e5 / (1e5 + 1) * std::exp(-3e5 / (1e5 + 1)), 5e-4);

  given = book(1, law::Exponential{1}, 0.1);
  given.count_factor = law::Gamma{100, 0.01};
  check(solved(given, 50, infinity), 0.2171708217, 2e-5, 1e-10);
  check(ruin_by_galerkin(derive_risk_process(given), std::array{50.0}, infinity).at(0), 0.2171708217, 2e-5,
        1e-10);
  // The premium is 1.1 times the mean factor, 2, which a factor of 3 overwhelms.
  given.count_factor = law::Empirical{{1, 3}};
  check(solved(given, 0, infinity), (1 / 2.2 + 1) / 2, 1e-12);
}

TEST_CASE("a premium that follows the claim rate makes the first year independent of the last", "[slow]") {
  Parameters given = book(Rate::log_linear(1, 0.5), law::Gamma{2, 0.5}, 0.1);
  given.premium_follows_claim_rate = true;
  const Approximation steady = solved(book(2 * std::exp(1) * std::expm1(0.5), law::Gamma{2, 0.5}, 0.1), 2, 1);
  given.capitals = {2};
  given.times = {1, 3};
  for (const double interest : {0.0, 1e-9}) {
    given.interest = interest;
    const Solution solution = solve(given);
    const Exact& first = solution.at(ruin_key("ruin_probability", 2, 1));
    check({first.value, first.error}, steady.value, 2e-5, steady.error);
    CHECK(solution.at({"premium_rate", {{"time", 3.0}}}).value == Approx(1.1 * std::exp(2.5)));
    CHECK(solution.notes.empty());
  }
}

TEST_CASE("a premium that the horizons set is shown, with a warning", "[slow]") {
  Parameters given = book(Rate::log_linear(0, 0.1), law::Exponential{2}, 0.1);
  given.times = {1, 3};
  const Solution solution = solve(given);
  CHECK(solution.at({"premium_rate"}).value == Approx(1.1 * 2 * std::expm1(0.3) / 0.3));
  CHECK_THAT(solution.notes.at(0), has_text("depends on that horizon"));
}

TEST_CASE("a capital that equals the claims is not ruined, and may be the one required") {
  check(solved(book(2, law::Constant{0.1}, -1), 0.3, 1), gamma_p(4, 2), 1e-9);
  check(solved(book(2, law::Constant{0.1}, -1), 0.2999999, 1), gamma_p(3, 2), 1e-9);
  const auto capital = required_capital(derive_risk_process(book(2, law::Poisson{1.5}, -1)), 0.05, 1);
  CHECK(capital.value().value == 8);
  CHECK(capital.value().error < 1e-5);
  // Half of the claims are capped at ln 2, and the total of one such claim is the jump that holds the target.
  Parameters capped = book(0.1, law::Exponential{1}, -1);
  capped.reinsurance = {.retention = std::log(2), .loading = -1};
  check(required_capital(derive_risk_process(capped), 0.02, 1).value(), std::log(2), 1e-5);
}

TEST_CASE("time 0 is trivial, and only ruin and the capital are main results") {
  Parameters given = book(1, law::Exponential{1}, 0.1);
  given.times = {0, infinity};
  const Solution solution = solve(given);
  CHECK(solution.at(ruin_key("ruin_probability", 0, 0)).trivial);
  CHECK_FALSE(solution.at(ruin_key("ruin_probability", 0, infinity)).trivial);
  CHECK(solution.main_results == std::vector<std::string>{"ruin_probability", "required_capital"});
}

TEST_CASE("known bounds confine a rough value") {
  const RiskProcess process = derive_risk_process(book(1e6, law::Exponential{1}, 0.25));
  const MartingaleBound bound = chernoff_bounds(process, std::array{100.0}, 1).at(0);
  CHECK((bound.log_bound >= -20 && bound.log_bound < -19));  // Lundberg's coefficient is 0.2.

  const Approximation cut = confined({0.523, 0.6}, {0, 0.01});
  CHECK((cut.value == 0.01 && cut.error == 0.01));
  CHECK(confined({0.523, 1e-6}, {0, 0.01}).error == 0.01);

  std::vector<Curve> curves{{{0.5, 0.4}, {0.6, 0.4}}, {{0.3, 0.01}, {0.2, 0.01}}};
  confine_by_monotonicity(curves);
  CHECK((curves[0][0].value <= curves[1][0].value && curves[0][1].value <= curves[1][1].value));
  CHECK(curves[1][1].value == 0.2);
}
