#include <map>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/models/cancellation/kernel.hpp"
#include "crosspath/scenario/models.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

namespace crosspath::testing {
namespace {

const std::string scenario = R"(model = "cancellation"
periods = 5
prior = { frequency = 4, weight = 4 }
safety_loading = 0.025
claim_size = { type = "exponential", mean = 1 }
cancel_cost = { per_period = 0.123 }
surplus_quantiles = [0.05, 0.5]
)";

const std::string rivals =
    R"(compare = { naive = "naive", printed = [8, 12, 16, 18], never = [inf, inf, inf, inf] })";
const std::string lognormal = R"(claim_size = { type = "lognormal", meanlog = 0, sdlog = 0.5 })";

/// Between them, these take every route through the kernel.
const std::vector<Settings> variants{
    {},
    {rivals,
     "cancel_cost = { fixed = 1, per_period = 0.1, per_frequency = 1.2, per_frequency_period = 0.05 }"},
    {rivals, lognormal},
    {"method = \"plain\"", "true_frequency = 5"},
    {rivals, "claim_size = 2.5", "prior = { frequency = 0.3, weight = 0.5 }"},
    {"prior = { frequency = 40, weight = 0.5 }",
     R"(claim_size = { type = "gamma", shape = 0.02, scale = 3 })"},
    {"periods = 1"}};

TEST_CASE("The cancellation kernel matches its scalar twin") {
  for (const Settings& settings : variants)
    check_kernel_matches_scalar(*parse_scenario(scenario, settings).study.simulator(), 45);
}

TEST_CASE("Simulated portfolios agree with the recursions", "[slow]") {
  for (const Settings& settings : variants) {
    check_kernel_matches_scalar(*parse_scenario(scenario, settings).study.simulator());
    check_validates(scenario, 300'000, settings);
  }
  check_validates(std::string(find_model("cancellation").starter), 100'000);
  check_validates(scenario, 100'000,
                  {"periods = 40", "prior = { frequency = 1000, weight = 2 }", "surplus_quantiles = []"});
}

TEST_CASE("Inversion gives the Poisson quantile, also far past its table") {
  for (const double mean : {0.01, 2.0, 7.5, 60.0, 590.0}) {
    for (const double u : {1e-9, 0.3, 0.9, 0.9999, 1 - 1e-11}) {
      const double count = cancellation::invert_poisson(u, mean);
      CHECK(gamma_q(count + 1, mean) >= u);
      CHECK((count == 0 || gamma_q(count, mean) < u));
    }
    CHECK(cancellation::invert_poisson(1 - 0x1p-53, mean) < mean + 10 * std::sqrt(mean) + 30);
  }
}

TEST_CASE("Simulation shows that the limits behind Table 3.3 earn less than the optimal ones", "[slow]") {
  const Simulation simulation =
      run(*parse_scenario(scenario, {rivals}).study.simulator(), {.paths = 500'000});
  const Estimate& lead = simulation.at({"surplus_difference", {{"policy", "printed"}}});
  CHECK(*lead.value > 10 * lead.std_error);
  CHECK_NEAR(*lead.value, 1.051512 - 0.959091, 4 * lead.std_error);
  // Two independent runs would have had 1.4 times the error of one.
  CHECK(lead.std_error < 0.6 * simulation["surplus_mean"].std_error);
}

TEST_CASE("The cancellation validator rejects wrong models", "[slow]") {
  for (const char* fault : {"policy = [6, 10, 14, 18]", "prior.frequency = 4.04", "true_frequency = 4",
                            "cancel_cost.fixed = 0.2", "claim_size = 1"}) {
    INFO(fault);
    CHECK(verdict_on_wrong_model(scenario, {fault}, 1'000'000) == Verdict::fail);
  }
}

TEST_CASE("A traced portfolio is the one that was simulated") {
  for (const Settings& settings : {Settings{}, Settings{rivals}, Settings{rivals, lognormal}}) {
    const auto simulator = parse_scenario(scenario, settings).study.simulator();
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      std::map<std::string, std::pair<double, double>, std::less<>> last;
      Stream random(seed, 0);
      simulator->trace(random, [&](std::string_view series, double time, double value) {
        last[std::string(series)] = {time, value};
      });
      const Simulation one = run(*simulator, {.paths = 1, .seed = seed, .threads = 1});
      const auto [lifetime, claims] = last.at("claims");
      CHECK(lifetime == one["lifetime_mean"].value);
      CHECK(claims == one["claims_mean"].value);
      CHECK_NEAR(last.at("posterior_frequency").second, (16 + claims) / (4 + lifetime), 1e-12);
      CHECK_NEAR(last.at("surplus").second, *one["surplus_mean"].value, 1e-12);
    }
  }
}

TEST_CASE("Claims of infinite variance get a caveat") {
  const auto heavy =
      parse_scenario(scenario, {R"(claim_size = { type = "pareto", shape = 1.5, scale = 1 })"});
  const Simulation simulation = run(*heavy.study.simulator(), {.paths = 100});
  CHECK_THAT(simulation["surplus_mean"].caveat, has_text("heavy"));
  CHECK(simulation["claims_mean"].caveat.empty());
  CHECK(heavy.study.solve().at({"surplus_variance"}).value == infinity);
}

TEST_CASE("Claims too rare to be seen do not fail a correct model") {
  CHECK(validate(parse_scenario(scenario, {"prior.frequency = 1e-9"}), {.paths = 100}).verdict !=
        Verdict::fail);
}

TEST_CASE("Impossible portfolios are refused by name") {
  const std::vector<std::pair<Settings, std::string>> cases{
      {{"periods = 0"}, "periods"},
      {{"prior.weight = 0"}, "prior.weight"},
      {{"prior.frequency = 1e300"}, "prior.frequency"},
      {{"prior.frequency = 1e9", "periods = 40"}, "the limit is"},
      {{"cancel_cost.fixed = -1"}, "cancel_cost.fixed"},
      {{"cancel_cost.fixd = 1"}, "did you mean 'fixed'"},
      {{"policy = [1, 2]"}, "5 periods need 4 limits"},
      {{"policy = [1, 2, 3.5, 4]"}, "policy[2]"},
      {{"compare.other = [1]"}, "compare.other"},
      {{"true_frequency = -1"}, "true_frequency"},
      {{"surplus_quantiles = 1"}, "surplus_quantiles"},
      {{"observed_claims = [1, 1, 1, 1, 1]"}, "nothing left to decide"},
      {{lognormal, "method = \"totals\""}, "use \"plain\""},
      {{R"(claim_size = { type = "pareto", shape = 1, scale = 1 })"}, "finite mean"}};
  for (const auto& entry : cases) CHECK_REFUSED(solve(parse_scenario(scenario, entry.first)), entry.second);
}

}  // namespace
}  // namespace crosspath::testing
