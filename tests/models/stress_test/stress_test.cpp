#include <array>
#include <cmath>

#include "crosspath/models/stress_test/period_probabilities.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/service/sample_paths.hpp"
#include "crosspath/validators/stress_test/conditional.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

namespace crosspath::stress_test {
namespace {

using namespace testing;

const std::string plain = R"(model = "stress_test"
loans = 30
periods = 3
period_length = 0.5
default_rate = 0.2
origination_rate = 12
prepayment_rate = 0.3
maturity_rate = 0.1
loss_given_default = 0.4
exposure = 1000
)";
const std::string wavy_default =
    R"(default_rate={ type = "sinusoid", mean = 0.3, amplitude = 0.25, period = 0.8 })";
const std::string factor = "default_factor = { type = \"gamma\", shape = 2, rate = 2 }\n";
const std::string side_by_side = R"(
[[segments]]
name = "homes"
[[segments]]
name = "cards"
loans = 10
loss_given_default = { type = "uniform", min = 0.5, max = 1 }
[[scenarios]]
name = "baseline"
[[scenarios]]
name = "adverse"
default_multiplier = 1.2
segments.cards.exposure = 2000
)";
const std::array<std::string, 2> methods{"method = \"loans\"\n", "method = \"counts\"\n"};

TEST_CASE("a batch of stress paths matches the paths taken singly") {
  for (const std::string& method : methods)
    check_kernel_matches_scalar(plain + method + factor + side_by_side, 11);
}

TEST_CASE("it does so over several batches", "[slow]") {
  for (const std::string& method : methods) {
    check_kernel_matches_scalar(plain + method);
    check_kernel_matches_scalar(plain + method + factor + side_by_side);
  }
}

TEST_CASE("the simulator's fixed rule finds the solver's probabilities, at poles and for large factors",
          "[slow]") {
  for (const Rate& rate :
       {Rate::power_law(0.3, 50), Rate::sinusoid(1, 1, 0.3), Rate::piecewise_constant({0, 0.4}, {0, 2})}) {
    const Book book{.loans = 1, .default_rate = rate, .origination_rate = rate, .prepayment_rate = 0.7};
    const ConditionalBook conditional({.periods = 1, .books = {{book}}}, book);
    Column factors{};
    factors[1] = 1;
    factors[2] = 200;
    PeriodFlows flows{};
    PeriodProbabilities(book.checked_on(1), 0, 1, 200).evaluate(best_target(), 3, factors, flows);
    for (std::size_t i = 0; i < 3; ++i) {
      const Projection exact = conditional.given(factors[i]);
      CHECK_NEAR(flows.defaulting[i], exact.defaults[0].value, 1e-9);
      CHECK_NEAR((1 - flows.defaulting[i]) * (1 - flows.leaving[i]) + flows.joining[i],
                 exact.performing[1].value, 1e-9);
    }
  }
}

TEST_CASE("both methods meet the solver", "[slow]") {
  for (const std::string& method : methods) {
    const Report report = check_validates(plain + method + factor, 40'000, {wavy_default});
    for (const char* name : {"cumulative_loss_quantile", "cumulative_loss_tail_mean"})
      CHECK(result_at(report, {name, {{"level", 0.99}}}).verdict == Verdict::pass);
    check_validates(plain + method + factor + side_by_side, 20'000);
    check_validates(plain + method, 20'000, {"loans=0"});
    check_validates(plain + method, 20'000,
                    {R"(default_factor={ type = "empirical", values = [0, 1, 1, 5] })"});
    for (const std::string law : {R"("gamma", shape = 2, scale = 0.2)", R"("normal", mean = 0.5, sd = 0.2)",
                                  R"("exponential", mean = 0.3)", R"("empirical", values = [0, 0.2, 1])"})
      check_validates(plain + method, 20'000, {"loss_given_default={ type = " + law + " }"});
  }
}

TEST_CASE("counts agree with loans, also where there is no formula", "[slow]") {
  const auto simulate = [](const std::string& method, std::uint64_t seed) {
    return run(*parse_scenario(plain + method + factor + side_by_side, {wavy_default}).study.simulator(),
               {.paths = 30'000, .seed = seed});
  };
  const Simulation counts = simulate(methods[1], 2);
  for (const Estimate& row : simulate(methods[0], 1).rows) {
    // The quantile of one segment with a fixed loss moves in whole steps.
    const double step = row.key.name == "cumulative_loss_quantile" ? 400 : 0;
    INFO(to_string(row.key));
    const Estimate& twin = counts.at(row.key);
    CHECK_NEAR(*row.value, *twin.value, 4.5 * std::hypot(row.std_error, twin.std_error) + step);
  }
}

TEST_CASE("a book of millions meets the solver, tail and all", "[slow]") {
  const Report report =
      check_validates(plain + factor, 100'000, {"loans=5e6", "origination_rate=1e6", "default_rate=0.02"});
  CHECK(report.method == "counts");
  CHECK(result_at(report, {"cumulative_loss_tail_mean", {{"level", 0.99}}}).verdict == Verdict::pass);
}

TEST_CASE("scenarios share their random numbers", "[slow]") {
  const std::string scenarios =
      R"(scenarios = [{ name = "base" }, { name = "same" }, { name = "worse", default_multiplier = 1.05 }])";
  for (const std::string& method : methods) {
    const Simulation result =
        run(*parse_scenario(plain + method + scenarios, {"loans=400"}).study.simulator(), {.paths = 4000});
    const auto of = [&](const char* name, const char* scenario) {
      return result.at({name, {{"scenario", scenario}}});
    };
    CHECK(of("excess_loss_mean", "same").std_error == 0);
    // Independent paths would make this ratio 1.4.
    CHECK(of("excess_loss_mean", "worse").std_error < 0.8 * of("cumulative_loss_mean", "base").std_error);
  }
}

TEST_CASE("a wrong default rate, or a missing factor, is rejected", "[slow]") {
  CHECK(verdict_on_wrong_model(plain + methods[1], {"default_rate=0.204"}, 100'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(plain + methods[1] + factor, {"default_factor=1"}, 10'000) == Verdict::fail);
}

TEST_CASE("the more particular table wins") {
  const Report report = solve(parse_scenario(plain + side_by_side));
  const auto first = [&](const char* name, const char* scenario) {
    return exact_at(report, {name, {{"scenario", scenario}, {"segment", "cards"}, {"period", 1.0}}});
  };
  CHECK_NEAR(first("defaults_mean", "adverse"), 10 * 0.24 / 0.64 * -std::expm1(-0.32), 1e-12);
  CHECK_NEAR(first("loss_mean", "adverse") / first("defaults_mean", "adverse"), 1500, 1e-9);
  CHECK_NEAR(first("loss_mean", "baseline") / first("defaults_mean", "baseline"), 750, 1e-9);
}

TEST_CASE("a trace replays the loss that was tallied") {
  const Scenario scenario = parse_scenario(plain + side_by_side);
  double loss = 0;
  replay_paths(scenario, {.seed = 1, .first = 0, .count = 1},
               [&](std::uint64_t, std::string_view series, double, double value) {
                 if (series == "adverse/cumulative_loss") loss = value;
               });
  CHECK(loss > 0);
  CHECK(run(*scenario.study.simulator(), {.paths = 1, .seed = 1})
            .at({"cumulative_loss_mean", {{"scenario", "adverse"}}})
            .value == loss);
}

TEST_CASE("only the count-level method rests on the solver's theory") {
  const auto theorem = [](const std::string& method) {
    return run(*parse_scenario(plain + method).study.simulator(), {.paths = 10})["cumulative_loss_mean"]
        .shared_theorem;
  };
  CHECK(theorem(methods[0]).empty());
  CHECK_THAT(theorem(methods[1]), has_text("binomial"));
}

TEST_CASE("a large loan that seldom defaults casts doubt on the loss, though no path saw it") {
  const auto estimates_with = [](const std::string& exposure) {
    const std::string scenario = R"(model = "stress_test"
periods = 1
levels = [0.5]
scenarios = [{ name = "baseline" }, { name = "adverse", default_multiplier = 2 }]
segments = [
  { name = "retail", loans = 1000, default_rate = 0.02 },
  { name = "single", loans = 1, default_rate = 1e-7, exposure = )" +
                                 exposure + " }]";
    return run(*parse_scenario(scenario).study.simulator(), {.paths = 2000});
  };
  const Estimates large = estimates_with("2e8");
  const Estimates small = estimates_with("1");
  const Key whole{"", {{"scenario", "adverse"}}};
  for (const Key& key :
       {whole.renamed("loss_mean").with("period", 1.0), whole.renamed("cumulative_loss_mean"),
        whole.renamed("cumulative_loss_variance"),
        whole.renamed("cumulative_loss_tail_mean").with("level", 0.5), whole.renamed("excess_loss_mean")}) {
    CHECK_THAT(large.at(key).caveat, has_text("only a few paths"));
    CHECK(large.at(key).needs_more_paths);
    CHECK(small.at(key).caveat.empty());
  }
  CHECK(large.at({"cumulative_loss_mean", {{"scenario", "adverse"}, {"segment", "retail"}}}).caveat.empty());
}

TEST_CASE("a loss given default outside the exposure is warned of, once") {
  const auto warnings = [](const std::string& share) {
    return solved(plain + side_by_side, {"loss_given_default={ type = " + share + " }", "levels=[]"})
        .warnings;
  };
  const auto outside = warnings("'normal', mean = 0.45, sd = 0.3");
  REQUIRE(outside.size() == 1);
  CHECK_THAT(outside[0], has_text("above 1 in 3.3% of defaults and is below 0 in 6.7%"));
  CHECK_THAT(outside[0], has_text("`beta`"));
  CHECK(warnings("'empirical', values = [0, 1]").empty());
}

TEST_CASE("bad stress scenarios are refused by name") {
  const auto read = [](const std::string& setting) { return parse_scenario(plain, {setting}); };
  CHECK_REFUSED(read("loans=-1"), "loans");
  CHECK_REFUSED(read("loans=2.5"), "whole number");
  CHECK_REFUSED(read("periods=0"), "periods");
  CHECK_REFUSED(read("period_length=0"), "period_length");
  CHECK_REFUSED(read("default_rate=1e300"), "limit");
  CHECK_REFUSED(read("loss_given_default=45"), "share of the exposure");
  CHECK_REFUSED(read(R"(default_factor={ type = "normal", mean = 1, sd = 0.1 })"), "0 or more");
  CHECK_REFUSED(read(R"(segments=[{ name = "a" }, { name = "a" }])"), "listed twice");
  CHECK_REFUSED(read(R"(segments=[{ name = "a" }, { name = "b", maturity_rate = -1 }])"),
                "segments[1].maturity_rate");
  CHECK_REFUSED(parse_scenario(plain + side_by_side + "segments.card.loans = 1"), "did you mean 'cards'");
  CHECK_REFUSED(parse_scenario("model = \"stress_test\"\nperiods = 1\nloans = 1"), "default_rate");
  CHECK_REFUSED(parse_scenario(plain + methods[0], {"loans=1e11"}).study.simulator(), "loans a path");
  CHECK(parse_scenario(find_model("stress_test").starter).study.simulator()->method() == "counts");
}

}  // namespace
}  // namespace crosspath::stress_test
