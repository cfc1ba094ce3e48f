// Tables and theorems are those of chapter 3 of "Stochastic Models in Risk Theory and Management Accounting".

#include "crosspath/validators/cancellation/solver.hpp"

#include <algorithm>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/engine/math/stencil.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/models/cancellation/decision.hpp"
#include "crosspath/models/cancellation/dynamics.hpp"
#include "crosspath/models/cancellation/simulator.hpp"
#include "crosspath/validators/cancellation/ending_distribution.hpp"
#include "crosspath/validators/cancellation/stopping.hpp"
#include "crosspath/validators/validate.hpp"
#include "support/catch.hpp"

namespace crosspath::cancellation {
namespace {

using Rows = std::vector<std::vector<double>>;

/// Cancelling costs `fraction` of the premiums still to come.
Parameters with_fee(std::size_t periods, Prior prior, double loading, double fraction) {
  return {.periods = periods,
          .prior = prior,
          .safety_loading = loading,
          .claim_size = law::Exponential{1},
          .cancel_cost = {.per_period = fraction * (1 + loading) * prior.frequency}};
}

Limits optimal_limits(const Parameters& portfolio) {
  const Limits limits = OptimalRule(portfolio).limits();
  CHECK(OptimalStopping(Contract(portfolio)).limits() == limits);
  return limits;
}

double exact(const Solution& solution, const std::string& name) {
  return solution.at({name}).value;
}

Parameters random_portfolio(std::uint64_t index) {
  Stream random(3, index);
  const auto up_to = [&](double high) { return high * random.uniform(); };
  return {.periods = 2 + index % 6,
          .prior = {0.2 + up_to(3), 0.5 + up_to(6)},
          .safety_loading = up_to(0.3),
          .claim_size = law::Exponential{1 + up_to(1)},
          .cancel_cost = {up_to(1), up_to(0.3), up_to(0.4), up_to(0.3)}};
}

bool never_below(const Limits& high, const Limits& low) {
  return std::ranges::equal(std::span(high).first(low.size()), low, std::greater_equal());
}

/// The optimality equation (3.5) as it stands, on every count up to a cap. Its limits, and then its value.
std::pair<Limits, double> brute_force(const Parameters& portfolio) {
  constexpr std::size_t cap = 400;
  const CancelCost& cost = portfolio.cancel_cost;
  const double premium = Dynamics(portfolio).premium();
  std::vector<double> values(cap);
  Limits limits(portfolio.periods - 1, -1);
  for (std::size_t time = portfolio.periods; time-- > 0;) {
    const double weight = portfolio.prior.weight + static_cast<double>(time);
    const auto left = static_cast<double>(portfolio.periods - time);
    for (std::size_t n = 0; n < cap; ++n) {
      const double shape = portfolio.prior.frequency * portfolio.prior.weight + static_cast<double>(n);
      double stay = premium - portfolio.claim_size.mean() * shape / weight;
      double probability = std::pow(weight / (weight + 1), shape);
      for (std::size_t k = 0; n + k < cap; ++k) {
        stay += probability * values[n + k];
        probability *= (shape + static_cast<double>(k)) / (static_cast<double>(k + 1) * (weight + 1));
      }
      const double leave = -(cost.fixed + cost.per_period * left +
                             (cost.per_frequency + cost.per_frequency_period * left) * shape / weight);
      values[n] = std::max(stay, leave);
      if (time > 0 && stay >= leave && n < cap / 2) limits[time - 1] = static_cast<double>(n);
    }
  }
  return {limits, values[0]};
}

TEST_CASE(
    "Tables 3.1 and 3.2: the printed limits are too high by 2, or by 1 at the end and for the naive rule") {
  std::vector<Parameters> columns{with_fee(10, {2, 8}, 0.1, 0.03),  with_fee(10, {2, 8}, 0.1, 0.03),
                                  with_fee(10, {2, 8}, 0.1, 0.06),  with_fee(10, {2, 8}, 0.15, 0.03),
                                  with_fee(10, {2, 10}, 0.1, 0.03), with_fee(15, {2, 8}, 0.1, 0.03)};
  columns[1].policy = Rule::naive;
  const std::vector<double> fees{0.066, 0.066, 0.132, 0.069, 0.066, 0.066};
  const Rows printed{
      {8, 10, 12, 14, 16, 18, 20, 22, 23}, {5, 7, 9, 12, 14, 16, 18, 21, 23},
      {8, 10, 13, 15, 17, 19, 21, 23, 24}, {9, 11, 13, 15, 17, 20, 22, 24, 25},
      {8, 10, 12, 15, 17, 19, 21, 23, 24}, {8, 10, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31, 33, 34}};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    CHECK_NEAR(columns[i].cancel_cost.per_period, fees[i], 1e-12);
    Limits corrected = printed[i];
    for (double& limit : corrected) limit -= i == 1 || &limit == &corrected.back() ? 1 : 2;
    CHECK(limits_of(columns[i], columns[i].policy) == corrected);
  }
}

TEST_CASE("Table 3.3 follows from shifted limits, and the optimal ones earn more") {
  const std::vector<std::string> names{"lifetime_mean", "claims_mean", "surplus_mean", "effective_loading"};
  const Rows printed{{4.3598, 16.8375, 0.9591, 0.0567}, {4.4046, 17.0335, 1.391, 0.0813},
                     {4.5664, 17.7855, 1.794, 0.1006},  {4.6666, 18.2621, 2.2268, 0.1216},
                     {4.7116, 18.4794, 2.6838, 0.1449}, {4.7621, 18.7303, 3.1425, 0.1675},
                     {4.8294, 19.0693, 3.6049, 0.1888}, {4.8639, 19.2447, 4.0822, 0.2119}};
  const Rows corrected{{3.880843, 14.722287, 1.051512, 0.070761}, {3.915013, 14.867511, 1.438835, 0.095895},
                       {4.217468, 16.186186, 1.847979, 0.113462}, {4.364203, 16.847371, 2.271198, 0.134142},
                       {4.461396, 17.291809, 2.711762, 0.156167}, {4.559843, 17.75053, 3.164006, 0.177641},
                       {4.693765, 18.391238, 3.626276, 0.196712}, {4.740643, 18.621002, 4.096735, 0.219566}};
  for (std::size_t row = 0; row < printed.size(); ++row) {
    Parameters portfolio = with_fee(5, {4, 4}, 0.025 * static_cast<double>(row + 1), 0.03);
    const Solution best = solve(portfolio);
    const Limits d = optimal_limits(portfolio);
    portfolio.policy = Limits{d[0] + 2, d[1] + 2, d[2] + 2, d[3] + 1};
    const Solution shifted = solve(portfolio);
    for (std::size_t column = 0; column < names.size(); ++column) {
      CHECK_NEAR(exact(shifted, names[column]), printed[row][column], 5e-5);
      CHECK_NEAR(exact(best, names[column]), corrected[row][column], 5e-7);
    }
    CHECK(exact(shifted, "surplus_mean") < exact(best, "surplus_mean"));
  }
}

TEST_CASE("Both backward inductions agree with brute force, and with the forward recursion", "[slow]") {
  for (std::uint64_t i = 0; i < 60; ++i) {
    const Parameters portfolio = random_portfolio(i);
    const OptimalRule rule(portfolio);
    const auto [limits, value] = brute_force(portfolio);
    CHECK(rule.limits() == limits);
    const OptimalStopping stopping{Contract(portfolio)};
    CHECK(stopping.limits() == limits);
    CHECK(break_even_limits(Contract(portfolio)) == naive_limits(portfolio));
    CHECK_NEAR(stopping.continue_value(0), value, 1e-9);
    CHECK_NEAR(rule.continue_value(0, 0), value, 1e-9);
    CHECK_NEAR(EndingDistribution(portfolio, limits).surplus_mean(), value, 1e-9);
  }
}

TEST_CASE("Theorem 3.1: once cancelling costs more than the claims it saves, the limit is infinite") {
  for (std::uint64_t i = 0; i < 12; ++i) {
    Parameters portfolio = random_portfolio(i);
    const double size = portfolio.claim_size.mean();
    const std::size_t safe_periods = 1 + i % (portfolio.periods - 1);
    // On the boundary, where rounding could tip it either way.
    portfolio.cancel_cost.per_frequency =
        static_cast<double>(safe_periods) * (size - portfolio.cancel_cost.per_frequency_period);
    const OptimalRule rule(portfolio);
    const Limits limits = rule.limits();
    for (std::size_t time = 1; time < portfolio.periods; ++time) {
      const std::size_t left = portfolio.periods - time;
      CHECK((limits[time - 1] == infinity) == (left <= safe_periods));
      if (left > safe_periods) continue;
      const double frequency = Dynamics(portfolio).prior().after(static_cast<double>(time), 50).frequency;
      CHECK_NEAR(rule.continue_value(time, 50),
                 static_cast<double>(left) * (Dynamics(portfolio).premium() - size * frequency), 1e-10);
    }
    CHECK_NEAR(EndingDistribution(portfolio, limits).surplus_mean(), rule.continue_value(0, 0), 1e-10);
  }
}

TEST_CASE("Theorems 3.5, 3.7, 3.10 and 3.12 hold on random portfolios", "[slow]") {
  int raised = 0;
  for (std::uint64_t i = 0; i < 300; ++i) {
    const Parameters portfolio = random_portfolio(i);
    const OptimalRule rule(portfolio);
    const Limits limits = rule.limits();

    INFO("3.5: a higher cost or premium never lowers a limit; portfolio " << i);
    Parameters dearer = portfolio;
    CancelCost& cost = dearer.cancel_cost;
    *std::array{&cost.fixed, &cost.per_period, &cost.per_frequency, &cost.per_frequency_period,
                &dearer.safety_loading}[i % 5] += 0.2;
    CHECK(never_below(optimal_limits(dearer), limits));
    raised += optimal_limits(dearer) != limits ? 1 : 0;

    INFO("3.7: with costs in proportion to the time left, nor does a longer horizon");
    Parameters linear = portfolio;
    linear.cancel_cost.fixed = linear.cancel_cost.per_frequency = 0;
    Parameters longer = linear;
    longer.periods += 1 + i % 4;
    CHECK(never_below(optimal_limits(longer), optimal_limits(linear)));

    INFO("3.10: the optimal rule never cancels before the naive one");
    CHECK(never_below(optimal_limits(linear), naive_limits(linear)));
    CHECK(never_below(limits, naive_limits(portfolio)));

    INFO("3.12: cancelling is best just above a limit, and the limits rise");
    CHECK(std::ranges::is_sorted(limits));
    const std::size_t time = 1 + i % limits.size();
    for (double claims = 0; claims < limits[time - 1] + 10; ++claims)
      REQUIRE((rule.continue_value(time, claims) < -Dynamics(portfolio).charge(time)(claims)) ==
              (claims > limits[time - 1]));
  }
  CHECK(raised > 100);
}

TEST_CASE("Ties continue, and extreme costs and premiums give extreme limits") {
  // Staying breaks even at exactly 1.1 × 2 × (8 + t) - 16 claims, which is 6 at time 2.
  CHECK(naive_limits(with_fee(4, {2, 8}, 0.1, 0)) == Limits{3, 6, 8});
  CHECK(optimal_limits(with_fee(3, {2, 8}, 0.1, 0)).back() == 6);
  CHECK(optimal_limits(with_fee(3, {2, 8}, -0.9, 0)) == Limits{-1, -1});

  Parameters locked = with_fee(4, {2, 8}, 0.1, 0);
  locked.cancel_cost.fixed = 1e9;
  CHECK(optimal_limits(locked).front() > 1e9);
  CHECK_NEAR(exact(solve(locked), "effective_loading"), 0.1, 1e-12);

  Parameters sticky = with_fee(5, {2, 2}, 0.1, 0);
  sticky.cancel_cost = {0, 0.05, 2.5, 0.1};
  CHECK(optimal_limits(sticky) == Limits{20, 131, infinity, infinity});
  CHECK_NEAR(exact(solve(sticky), "surplus_mean"), 1.00000002383745, 1e-12);
}

TEST_CASE("Expiry is free, although section 3.3 charges the fixed cost for it") {
  Parameters portfolio = with_fee(5, {4, 4}, 0.1, 0.03);
  portfolio.cancel_cost.fixed = 1;
  const Solution solution = solve(portfolio);
  CHECK_NEAR(solution.at(time_key("lifetime_probability", 5)).value, 0.900012798324925, 1e-12);
  CHECK_NEAR(exact(solution, "surplus_mean"), 2.108415043600495, 1e-11);
}

TEST_CASE("Forty periods of a thousand claims solve, and the two recursions agree", "[slow]") {
  const Parameters portfolio = with_fee(40, {1000, 1}, 0.02, 0.003);
  const OptimalRule rule(portfolio);
  const EndingDistribution ending(portfolio, rule.limits());
  double total = 0;
  for (std::size_t time = 1; time <= 40; ++time) total += ending.lifetime_probability(time);
  CHECK_NEAR(total, 1, 1e-11);
  CHECK_NEAR(ending.surplus_mean(), rule.continue_value(0, 0), 1e-6);
}

TEST_CASE("A stencil reproduces a smoothed step to rounding, and never reaches below no claims") {
  for (const double scale : {19.0, 20.0, 160.0, 5000.0}) {
    const auto step = [&](double count) { return normal_cdf(count / scale - 3); };
    for (double count = 0; count < 9 * scale; count += std::ceil(scale / 37)) {
      const Stencil stencil(count, scale);
      double value = 0;
      for (std::size_t i = 0; i < stencil.weights().size(); ++i)
        value += stencil.weights()[i] * step(stencil.node(i));
      CHECK_NEAR(value, step(count), 2e-15);
      CHECK(stencil.node(0) >= 0);
    }
  }
  CHECK(Stencil(1001, 19).weights().size() == 1);
  CHECK(Stencil(1001, 160).node(1) - Stencil(1001, 160).node(0) == 16);
}

TEST_CASE("Ten periods of a million claims solve, and the two recursions agree", "[slow]") {
  // With no loading the limits lie among the likely counts, so every step matters.
  const Parameters portfolio = with_fee(10, {1e6, 8}, 0, 1e-5);
  const OptimalRule rule(portfolio);
  const Limits limits = rule.limits();
  CHECK(OptimalStopping(Contract(portfolio)).limits() == limits);
  const EndingDistribution ending(portfolio, limits);
  // The first period's count is negative binomial.
  CHECK_NEAR(ending.lifetime_probability(1), beta_cdf(limits[0] + 1, 8e6, 1.0 / 9), 1e-10);
  double total = 0;
  for (std::size_t time = 1; time <= 10; ++time) {
    CHECK(ending.lifetime_probability(time) > 0.01);
    total += ending.lifetime_probability(time);
  }
  CHECK_NEAR(total, 1, 1e-12);
  CHECK_NEAR(ending.surplus_mean(), rule.continue_value(0, 0), 1e-5);
}

TEST_CASE("Interpolated steps and quantiles are those of the whole sums", "[slow]") {
  // A limit that is never passed forces a step, so the total must be that of one step over both periods.
  Parameters portfolio = with_fee(2, {5000, 3}, 0.01, 0);
  for (const std::optional<double> frequency : {std::optional<double>(), std::optional(5100.0)}) {
    portfolio.true_frequency = frequency;
    const EndingDistribution stepped(portfolio, {1e6});
    const EndingDistribution whole(portfolio, {infinity});
    CHECK_NEAR(stepped.claims_mean(), 2 * Dynamics(portfolio).expected_frequency(), 1e-8);
    CHECK_NEAR(stepped.surplus_variance(), whole.surplus_variance(), 1e-8);
  }
  // The claims are now Poisson, and the surplus is the premiums less a gamma sum.
  const double quantile = EndingDistribution(portfolio, {1e6}).surplus_quantile(0.01).value();
  double below = 0;
  for (double claims = 9000; claims < 11'500; ++claims)
    below +=
        poisson_probability(claims, 10'200) * gamma_q(claims, 2 * Dynamics(portfolio).premium() - quantile);
  CHECK_NEAR(below, 0.01, 1e-12);
}

TEST_CASE("The stated errors cover the closed forms of a portfolio that is never cancelled", "[slow]") {
  for (const auto& [periods, prior] : {std::pair(200, Prior{2, 8}), {12, {3000, 50}}, {3, {0.01, 0.2}}}) {
    Parameters portfolio = with_fee(periods, prior, 0.1, 0);
    // A limit that is never passed forces a step of the recursion.
    portfolio.policy = Limits(periods - 1, 1e12);
    const Solution solution = solve(portfolio);
    const double claims = periods * prior.frequency;
    for (const auto& [name, value] : {std::pair("claims_mean", claims),
                                      {"surplus_mean", 0.1 * claims},
                                      {"surplus_variance", claims * (2 + periods / prior.weight)}}) {
      const Exact& solved = solution.at({name});
      CHECK_NEAR(solved.value, value, solved.error);
      CHECK(solved.error < 1e-8 * value);
    }
  }
}

TEST_CASE("Path deviations are those of a compound Poisson sum") {
  Parameters portfolio = with_fee(1, {2, 8}, 0.1, 0);
  portfolio.claim_size = law::Lognormal{0, 2};
  portfolio.true_frequency = 3;
  const Solution solution = solve(portfolio);
  CHECK_NEAR(solution.at({"surplus_mean"}).path_deviation, std::sqrt(3 * std::exp(8)), 1e-9);
  CHECK_NEAR(solution.at({"surplus_variance"}).path_deviation / std::sqrt(3 * std::exp(32)), 1, 0.15);
  CHECK(solution.at({"lifetime_mean"}).trivial);
  CHECK_FALSE(solution.at({"surplus_mean"}).trivial);
}

TEST_CASE("A simulator whose limit is one off the optimal one fails", "[slow]") {
  const Parameters portfolio = with_fee(5, {4, 4}, 0.025, 0.03);
  for (std::size_t i = 0; i + 1 < portfolio.periods; ++i) {
    Parameters wrong = portfolio;
    ++wrong.policy.emplace<Limits>(optimal_limits(portfolio))[i];
    CHECK(validate(run(Simulator(wrong), {.paths = 200'000}), solve(portfolio)).verdict == Verdict::fail);
  }
}

TEST_CASE("A job of minutes is refused before any of it is done") {
  const Parameters portfolio = with_fee(3000, {300, 8}, 0.1, 0.03);
  CHECK_REFUSED(solve(portfolio), "terms in the recursions");
  CHECK_REFUSED(OptimalRule(portfolio), "terms in the search");
}

TEST_CASE("The required premium gives the wanted effective loading") {
  for (const Policy& policy : {Policy(Rule::optimal), Policy(Rule::naive), Policy(Limits{8, 12, infinity})}) {
    Parameters portfolio = with_fee(4, {4, 4}, 0.025, 0.03);
    portfolio.policy = policy;
    portfolio.target_loadings = {0.15};
    const Solution priced = solve(portfolio);
    portfolio.safety_loading = priced.at({"required_safety_loading", {{"loading", 0.15}}}).value;
    portfolio.target_loadings = {};
    CHECK_NEAR(priced.at({"required_premium", {{"loading", 0.15}}}).value, Dynamics(portfolio).premium(),
               1e-12);
    CHECK_NEAR(exact(solve(portfolio), "effective_loading"), 0.15, 1e-9);
  }
}

TEST_CASE("Where the right to cancel is worthless, the required loading is the target", "[slow]") {
  Parameters portfolio = with_fee(40, {1000, 8}, 0.2, 0);
  portfolio.target_loadings = {0.2, 0.25, 0.3};
  const Solution priced = solve(portfolio);
  for (const double target : portfolio.target_loadings) {
    const Exact& required = priced.at({"required_safety_loading", {{"loading", target}}});
    CHECK_NEAR(required.value, target, required.error);
    CHECK(required.error < 1e-8);
  }
  portfolio.prior.frequency = 1e5;
  CHECK_REFUSED(solve(portfolio), "terms in the search for the premiums");
}

TEST_CASE("The claims so far give the posterior and today's decision") {
  Parameters portfolio = with_fee(10, {2, 8}, 0.1, 0.03);
  for (const double last : {5, 6}) {
    portfolio.observed_claims = {3, last};
    const Solution solution = solve(portfolio);
    const auto now = [&](const char* name) { return solution.at(time_key(name, 2)).value; };
    CHECK_NEAR(now("posterior_frequency"), (19 + last) / 10, 1e-14);
    CHECK_NEAR(now("posterior_sd"), std::sqrt(19 + last) / 10, 1e-14);
    CHECK_NEAR(now("cancel_value"), -8 * 0.066, 1e-14);
    CHECK(now("cancel_now") == last - 5);
    CHECK((now("cancel_value") > now("continue_value")) == (last == 6));
  }
}

}  // namespace
}  // namespace crosspath::cancellation
