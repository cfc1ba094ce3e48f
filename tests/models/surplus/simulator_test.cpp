#include <cmath>

#include "crosspath/models/surplus/parameters.hpp"
#include "crosspath/service/sample_paths.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;
using namespace crosspath::testing;
using surplus::ruin_key;

namespace {

const std::string portfolio = R"(
model = "surplus"
capital = [0, 2]
times = [1, 4]
safety_loading = 0.3
claim_rate = 1
claim_size = { type = "exponential", mean = 1 }
)";

const Settings light_laws{
    R"(claim_size={ type = "gamma", shape = 0.6, scale = 2 })",
    R"(claim_size={ type = "weibull", shape = 1.5, scale = 1 })",
    R"(claim_size={ type = "uniform", min = 0.5, max = 2 })",
    R"(claim_size={ type = "normal", mean = 1, sd = 0.3 })",
    R"(claim_size={ type = "poisson", mean = 1.5 })",
    R"(claim_size={ type = "empirical", values = [0.5, 1, 1, 3] })",
    R"(claim_size={ type = "phase_type", initial = [0.6, 0.3], generator = [[-2, 1], [0.5, -1]] })",
    R"(claim_size={ type = "mixture", weights = [0.8, 0.2], components = [{ type = "exponential", mean = 0.5 }, { type = "gamma", shape = 3, rate = 1 }] })",
    "reinsurance={ retained_share = 0.8, retention = 1.5, loading = 0.35 }"};

const Settings heavy_laws{R"(claim_size={ type = "lognormal", meanlog = 0, sdlog = 1 })",
                          R"(claim_size={ type = "weibull", shape = 0.6, scale = 1 })",
                          R"(claim_size={ type = "pareto", shape = 1.8, scale = 1 })"};

const std::string seasonal = R"(claim_rate={ type = "sinusoid", mean = 1, amplitude = 0.9, period = 3 })";

Report simulate(const Settings& settings, std::uint64_t paths) {
  return run(parse_scenario(portfolio, settings), {.paths = paths});
}

}  // namespace

TEST_CASE("the kernel that only counts ruins gives the scalar path's tallies") {
  for (Settings settings : std::vector<Settings>{{"interest=0"},
                                                 {"interest=0.2"},
                                                 {"interest=170"},
                                                 {"interest=500"},
                                                 {seasonal, light_laws.back()}}) {
    settings.insert(settings.end(), {"capital=0", "times=4"});
    check_kernel_matches_scalar(*parse_scenario(portfolio, settings).study.simulator(), 555);
  }
}

TEST_CASE("the surplus kernel gives the scalar path's tallies") {
  for (const Settings& settings : std::vector<Settings>{
           {},
           {"interest=0.2", "ruin_details=true", "target_probability=0.1"},
           {"interest=0.5", "times=[1, inf]", "capital=1"},
           {seasonal, heavy_laws[0], light_laws.back()},
           {"method=control", "interest=0.1"},
           {"times=[1, inf]"},
           {"times=[1, inf]", "method=ladder", "ruin_details=true", "target_probability=0.1"},
           {"capital=[1, 25]", "interest=0.1"},
           {"times=inf", "capital=1e8", heavy_laws[2]}}) {
    check_kernel_matches_scalar(*parse_scenario(portfolio, settings).study.simulator(), 555);
  }
}

TEST_CASE("every claim law validates, with and without interest and horizon", "[slow]") {
  for (const Settings& laws : {light_laws, heavy_laws}) {
    for (const std::string& law : laws) {
      INFO(law);
      CHECK(check_validates(portfolio, 100'000, {law, "times=[2, inf]"}).method == "ladder");
      if (law.find("poisson") == std::string::npos)
        check_validates(portfolio, 50'000, {law, "times=[2, inf]", "interest=0.3"});
    }
  }
}

TEST_CASE("varying rates, details, required capital and bounds validate", "[slow]") {
  for (const std::string& rate : Settings{
           seasonal, R"(claim_rate={ type = "piecewise_constant", times = [0, 1, 2], values = [3, 0, 1] })",
           R"(claim_rate={ type = "power_law", shape = 0.6, scale = 1 })",
           R"(claim_rate={ type = "expression", formula = "t * exp(1 - t) + 0.1" })"}) {
    const Report report = check_validates(
        portfolio, 200'000,
        {rate, "interest=0.1", "ruin_details=true", "target_probability=0.02", "bounds.step=0.1"});
    for (const Result& row : report.results) CHECK(row.exact);
  }
}

TEST_CASE("ladder heights and plain paths agree, and a cut-off states its bias", "[slow]") {
  const Settings common{"times=inf", light_laws[0], "ruin_details=true"};
  const auto with = [&](const std::string& method) {
    return simulate({common[0], common[1], common[2], method}, 100'000);
  };
  const Report plain = with("method=plain");
  const Report ladder = with("method=ladder");
  for (const char* name : {"ruin_probability", "deficit_mean"}) {
    const Result& a = result_at(plain, ruin_key(name, 2, infinity));
    const Result& b = result_at(ladder, ruin_key(name, 2, infinity));
    CHECK_NEAR(a.estimate.value(), b.estimate.value(),
               4 * std::hypot(a.std_error.value(), b.std_error.value()));
  }
  CHECK(plain.results.front().bias_bound == 2e-9);
  CHECK_FALSE(ladder.results.front().bias_bound);

  // A loose cut-off, and paths that are given up, each stay within the bound that they state.
  check_validates(portfolio, 400'000, {"times=inf", "method=plain", "cutoff_tolerance=0.01"});
  const Report given_up = check_validates(
      portfolio, 4000,
      {"times=inf", "method=plain", R"(claim_size={ type = "pareto", shape = 3, scale = 2 })"});
  CHECK(given_up.results.front().bias_bound > 1e-6);
  CHECK_THAT(given_up.warnings.at(0), has_text("undecided"));
}

TEST_CASE("certain ruin passes only if it is played out", "[slow]") {
  const Report played = check_validates(portfolio, 20'000, {"times=inf", "safety_loading=-0.2"});
  CHECK(played.method == "plain");
  CHECK(played.results.front().estimate == 1);
  for (const Settings& assumed : {Settings{"times=inf", "safety_loading=0"},
                                  Settings{"times=inf", "safety_loading=-0.2", "method=ladder"}}) {
    const Report report = validate(parse_scenario(portfolio, assumed), {.paths = 20'000});
    CHECK(report.results.front().estimate == 1);
    CHECK(report.verdict == Verdict::inconclusive);
  }
  // Either side may be the one that wrongly takes ruin to be certain.
  const auto with_loading = [](const std::string& loading) {
    return parse_scenario(portfolio, {"times=inf", "safety_loading=" + loading}).study;
  };
  for (const auto& [simulated, solved] :
       {std::pair("0.3", "-0.2"), std::pair("-0.2", "0.3"), std::pair("0", "0.3")}) {
    Simulation paths = run(*with_loading(simulated).simulator(), {.paths = 2000});
    std::erase_if(paths.rows, [](const Estimate& row) { return row.key.name == "premium_rate"; });
    CHECK(validate(paths, with_loading(solved).solve()).verdict == Verdict::fail);
  }
}

TEST_CASE("a shortcut names the theorem that it shares with the solver") {
  const auto theorem = [](const Settings& settings, double time) {
    const auto simulator = parse_scenario(portfolio, settings).study.simulator();
    return run(*simulator, {.paths = 10}).at(ruin_key("ruin_probability", 2, time)).shared_theorem;
  };
  CHECK_THAT(theorem({"times=[1, inf]"}, infinity), has_text("Pollaczek"));
  CHECK(theorem({"times=[1, inf]"}, 1).empty());
  CHECK(theorem({"times=inf", "method=plain"}, infinity).empty());
  CHECK_THAT(theorem({"times=inf", "method=conditional", heavy_laws[0]}, infinity), has_text("Pollaczek"));
  CHECK_THAT(theorem({"method=importance"}, 1), has_text("change of measure"));
}

TEST_CASE("importance sampling is unbiased for every light-tailed law", "[slow]") {
  for (const std::string& law : light_laws) {
    INFO(law);
    CHECK(check_validates(portfolio, 50'000, {law, "method=importance", "capital=[1, 12]", "times=[4, inf]"})
              .method == "importance");
  }
  check_validates(portfolio, 100'000,
                  {"method=importance", "capital=[1, 20]", "times=[4, inf]", "interest=0.2", seasonal});
}

TEST_CASE("rare ruin is found without being asked for", "[slow]") {
  const Report light =
      check_validates(portfolio, 200'000, {"capital=[2, 40]", "times=[10, inf]", "interest=0.05"});
  CHECK(light.method == "plain+importance");
  for (const Result& row : light.results) {
    CHECK(row.verdict == Verdict::pass);
    CHECK(row.method == (row.exact < 1e-6 ? "importance" : ""));
  }
  const Report heavy = check_validates(
      portfolio, 100'000,
      {"capital=3000", "times=inf", R"(claim_size={ type = "pareto", shape = 3, scale = 2 })"});
  CHECK(heavy.method == "conditional");
  CHECK(heavy.results.front().std_error.value() < 0.01 * heavy.results.front().exact.value());
  check_validates(portfolio, 200'000, {"method=conditional", "times=inf", heavy_laws[0]});
}

TEST_CASE("the control variate is unbiased and cuts the variance", "[slow]") {
  for (const std::string& setting : Settings{"interest=0.1", seasonal}) {
    const Report controlled = check_validates(portfolio, 400'000, {setting, "method=control"});
    const Key key = ruin_key("ruin_probability", 2, 4);
    CHECK(result_at(controlled, key).std_error.value() <
          0.8 * result_at(simulate({setting}, 400'000), key).std_error.value());
  }
}

TEST_CASE("the surplus validator rejects wrong models", "[slow]") {
  CHECK(verdict_on_wrong_model(portfolio, {"interest=0.02"}, 1'000'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(portfolio, {"claim_rate=1.01"}, 2'000'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(portfolio + "method = \"importance\"", {"claim_size.mean=1.03"}, 1'000'000) ==
        Verdict::fail);
}

TEST_CASE("a replayed path is the one that the run counted") {
  const Scenario scenario = parse_scenario(portfolio, {"capital=1", "times=4", "interest=0.1"});
  int ruined = 0;
  replay_paths(scenario, {.seed = scenario.seed, .count = 200},
               [&](std::uint64_t, std::string_view, double, double value) { ruined += value < 0 ? 1 : 0; });
  CHECK(run(scenario, {.paths = 200}).results.at(0).estimate == ruined / 200.0);
}

TEST_CASE("a deficit with infinite variance draws a warning") {
  CHECK_THAT(simulate({heavy_laws[2], "ruin_details=true"}, 500).warnings.at(0),
             has_text("standard error means nothing"));
}

TEST_CASE("an impossible portfolio is refused") {
  CHECK_REFUSED(simulate({"capital=-1"}, 1), "capital: -1 is not allowed");
  CHECK_REFUSED(simulate({"times=[1, 1]"}, 1), "listed twice");
  CHECK_REFUSED(simulate({"premium_rate=1"}, 1), "keep one of the two");
  CHECK_REFUSED(simulate({"claim_rate=1e30"}, 1), "claims a path, and the limit is 1e+09");
  CHECK_REFUSED(simulate({R"(claim_size={ type = "normal", mean = 1, sd = 1 })"}, 1), "would be negative");
  CHECK_REFUSED(simulate({R"(claim_size={ type = "pareto", shape = 1, scale = 1 })"}, 1),
                "mean claim is infinite");
  CHECK_REFUSED(simulate({"method=ladder"}, 1), "need inf among the times");
  CHECK_REFUSED(simulate({"method=importance", heavy_laws[0]}, 1), "light-tailed");
  CHECK_REFUSED(simulate({"method=control", "times=inf"}, 1), "needs finite times");
}

TEST_CASE("a method that does not apply is refused for the reason that holds") {
  const std::string factor = R"(count_factor={ type = "uniform", min = 0.5, max = 1.5 })";
  const auto endless = [](const std::string& method, const std::string& setting) {
    return simulate({"times=inf", "capital=5", "method=" + method, setting}, 1);
  };
  CHECK_REFUSED(endless("conditional", light_laws[5]), "a single retained claim can exceed");
  CHECK_REFUSED(endless("conditional", "interest=0.1"), "an interest of 0");
  CHECK_REFUSED(endless("conditional", "safety_loading=0"), "a premium above the expected claims");
  CHECK_REFUSED(endless("conditional", factor), "count_factor");
  CHECK_REFUSED(endless("ladder", seasonal), "ends up constant");
  CHECK_REFUSED(endless("ladder", "claim_size=0"), "positive and finite mean claim");
  CHECK_REFUSED(endless("importance", "safety_loading=-0.1"), "ruin is certain");
  CHECK_REFUSED(endless("importance", "capital=1e5"), "above 1e-260");
  CHECK_REFUSED(endless("importance", factor), "count_factor");
  CHECK_REFUSED(simulate({"method=control", heavy_laws[2]}, 1), "fourth moment");
  CHECK_REFUSED(simulate({"method=control", factor}, 1), "count_factor");
}

TEST_CASE("a loss-making path with interest ends once later claims are worth nothing", "[slow]") {
  const Report report = check_validates(
      portfolio, 20'000, {"safety_loading=-0.99", "interest=0.05", "times=inf", "target_probability=0.05"});
  CHECK(report.warnings.empty());
  CHECK(report.facts->events < 2000 * report.paths.value());
}
