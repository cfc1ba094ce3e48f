// Ending safe paths before a finite horizon, and choosing a method by its cost.

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/surplus/claim_source.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

const std::string large_book = R"(
model = "surplus"
capital = [2, 10]
times = 1
safety_loading = 0.5
claim_rate = 1_000_000
claim_size = { type = "exponential", mean = 1 }
method = "plain"
)";

const std::string lognormal_claims = R"(claim_size={ type = "lognormal", meanlog = -0.5, sdlog = 1 })";

/// With no horizon, which a year of a million claims does not differ from.
double cramer_lundberg(double capital) {
  return std::exp(-capital / 3) / 1.5;
}

surplus::Parameters large_parameters(Distribution claim_size) {
  return {.capitals = {2},
          .times = {1},
          .safety_loading = 0.5,
          .claim_rate = 1e5,
          .claim_size = std::move(claim_size)};
}

}  // namespace

TEST_CASE("a large portfolio's paths end once they are safe, and say at what cost") {
  for (const char* setting : {"interest=0", "interest=0.05", "interest=-0.05", "times=[1, inf]"}) {
    INFO(setting);
    const Report report = run(parse_scenario(large_book, {setting}), {.paths = 2000});
    const Result& row = report.results.front();
    CHECK_NEAR(row.estimate.value(), cramer_lundberg(2), 4 * row.std_error.value());
    CHECK(row.bias_bound >= 1e-9);
    CHECK(report.facts->events < std::uint64_t{200} * 2000);
  }
}

TEST_CASE("a portfolio at the threshold plays every claim") {
  const Report report = run(parse_scenario(large_book, {"claim_rate=20000", "capital=100"}), {.paths = 8});
  CHECK_FALSE(report.results.front().bias_bound);
  CHECK(report.facts->events > std::uint64_t{8} * 19'000);
}

TEST_CASE("a loose cut-off stays within its bias bound", "[slow]") {
  const Report report = run(parse_scenario(large_book, {"cutoff_tolerance=0.01"}), {.paths = 400'000});
  const Result& row = report.results.front();
  CHECK(row.estimate.value() < cramer_lundberg(2) + 4 * row.std_error.value());
  CHECK(row.estimate.value() > cramer_lundberg(2) - 0.01 - 4 * row.std_error.value());
}

TEST_CASE("the bound for a finite horizon is above the probability of ruin, and near it") {
  surplus::Parameters given = large_parameters(law::Exponential{1});
  const auto bound_for = [&](double surplus, double factor) {
    const surplus::Cutoff cutoff(surplus::Dynamics(given), 1e-9, 1, surplus::Cutoff::OutsizeClaims::foreseen);
    return cutoff.ruin_bound_given(surplus, factor);
  };
  CHECK(bound_for(60, 1) > cramer_lundberg(60));
  CHECK(bound_for(60, 1) < cramer_lundberg(50));
  // Twice the claims lose 50,000 in the year.
  CHECK(bound_for(49'000, 2) == 1);
  CHECK(bound_for(55'000, 2) < 1e-9);
  // A season at twice the mean rate loses 25,000, though the year as a whole gains.
  given.claim_rate = Rate::piecewise_constant({0, 0.5}, {0, 2e5}, 1);
  CHECK(bound_for(24'000, 1) == 1);
  CHECK(bound_for(30'000, 1) < 1e-9);
}

TEST_CASE("foreseen outsize claims are as many and as large as the distribution has them", "[slow]") {
  const Distribution size = law::Pareto{4, 3};
  const surplus::Dynamics dynamics(large_parameters(size));
  surplus::TruncationPlan plan(dynamics);
  REQUIRE(plan.cutoff->foreseen_above() < infinity);
  // For a horizon with 0.05 claims, every tenth claim is outsize.
  plan.cutoff.emplace(dynamics, 1e-9, 5e-7, surplus::Cutoff::OutsizeClaims::foreseen);
  const surplus::ClaimSource source(dynamics, plan);
  Stream random(1, 0);
  surplus::ClaimSource::Outlook outlook = source.start(random);
  constexpr int draws = 200'000;
  std::vector<double> claims(draws);
  double time = 0;
  double position = 0;
  for (int count = 0; count < draws; ++count)
    claims[count] = source.next(random, count, time, position, outlook);
  for (const double tail : {0.5, 0.15, 0.1, 0.05, 0.002}) {
    const double limit = size.upper_quantile(tail);
    const auto above =
        static_cast<double>(std::ranges::count_if(claims, [&](double x) { return x > limit; }));
    CHECK_NEAR(above, draws * tail, 4 * std::sqrt(draws * tail * (1 - tail)));
  }
}

TEST_CASE("the kernel matches the scalar path of a large portfolio", "[slow]") {
  const std::string factor = R"(count_factor={ type = "uniform", min = 0.8, max = 1.2 })";
  const std::string seasons =
      R"(claim_rate={ type = "sinusoid", mean = 30000, amplitude = 3000, period = 1 })";
  for (const Settings& settings :
       std::vector<Settings>{{"target_probability=0.1", "ruin_details=true", "interest=0.05"},
                             {lognormal_claims, "claim_rate=30000"},
                             {lognormal_claims, seasons, factor},
                             {lognormal_claims, "times=[1, inf]", "method=ladder"},
                             {seasons, "premium_follows_claim_rate=true", "interest=-0.05"}}) {
    INFO(settings.back());
    check_kernel_matches_scalar(*parse_scenario(large_book, settings).study.simulator(), 400);
  }
}

TEST_CASE("a heavy-tailed large portfolio validates, and plays few of its claims", "[slow]") {
  for (const Settings& settings : std::vector<Settings>{{lognormal_claims},
                                                        {lognormal_claims, "times=[1, inf]", "method=ladder"},
                                                        {lognormal_claims, "times=inf", "interest=0.03"}}) {
    INFO(settings.back());
    const Report report = check_validates(large_book, 4000, settings);
    CHECK(report.facts->events < std::uint64_t{20'000} * 4000);
  }
}

TEST_CASE("ruin that a busy season makes all but certain is not taken to be rare") {
  // The first half year loses 1,350 with a standard deviation of 77, at the smaller size.
  for (const char* rate : {"[0, 0.5], values = [6000, 0]", "[0, 0.5], values = [60000, 0]"}) {
    const std::string seasons =
        std::string(R"(claim_rate={ type = "piecewise_constant", period = 1, times = )") + rate + " }";
    const Report report =
        run(parse_scenario(large_book, {seasons, "method=auto", "safety_loading=0.1", "capital=150"}),
            {.paths = 50});
    CHECK(report.method == "plain");
    CHECK(report.results.front().estimate == 1);
  }
}

TEST_CASE("the automatic method tilts a large portfolio where that is the better buy", "[slow]") {
  const Settings settings{"method=auto", "capital=[2, 15]"};
  const Report report = run(parse_scenario(large_book, settings), {.paths = 10'000});
  CHECK(report.method == "plain+importance");
  const Result& tilted = result_at(report, surplus::ruin_key("ruin_probability", 15, 1));
  CHECK_NEAR(tilted.estimate.value(), cramer_lundberg(15), 4 * tilted.std_error.value());
  CHECK(tilted.std_error.value() < 0.2 * std::sqrt(cramer_lundberg(15) / 10'000));
  CHECK(run(parse_scenario(large_book, {settings[0], settings[1], "claim_rate=100"}), {.paths = 1}).method ==
        "plain");
}

TEST_CASE("every method heeds a request to stop") {
  for (const Settings& settings :
       std::vector<Settings>{{"safety_loading=0"},
                             {"times=inf", "method=ladder"},
                             {"method=importance"},
                             {"times=inf", "method=conditional", lognormal_claims}}) {
    INFO(settings.back());
    const auto simulator = parse_scenario(large_book, settings).study.simulator();
    Outcomes out(simulator->layout());
    Lanes lanes(best_target());
    lanes.start(1, 0, 8);
    Stream random(1, 0);
    const std::atomic<bool> stop = true;
    const InterruptionScope scope(&stop);
    CHECK_THROWS_AS(simulator->simulate(random, out), Interrupted);
    CHECK_THROWS_AS(simulator->simulate_lanes(lanes, out), Interrupted);
  }
}
