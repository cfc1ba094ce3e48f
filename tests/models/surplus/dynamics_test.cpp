// The premium, the count factor, negative interest and ties, against values that need no solver.

#include "crosspath/models/surplus/dynamics.hpp"

#include <cmath>
#include <numbers>

#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

const std::string small_book = R"(
model = "surplus"
capital = [0, 3]
times = [1, 4]
safety_loading = 0.3
claim_rate = 2
claim_size = { type = "exponential", mean = 1.5 }
)";

const std::string growing = R"(claim_rate={ type = "log_linear", intercept = 0.5, slope = 0.2 })";
const std::string waving = R"(claim_rate={ type = "sinusoid", mean = 2, amplitude = 1.5, period = 3 })";
const std::string with_pole = R"(claim_rate={ type = "power_law", shape = 0.6, scale = 0.5 })";
const std::string follows = "premium_follows_claim_rate=true";
const std::string two_factors = R"(count_factor={ type = "empirical", values = [0.5, 2] })";
const std::string gamma_factor = R"(count_factor={ type = "gamma", shape = 20, rate = 16 })";

Report play_book(const Settings& settings, std::uint64_t paths, const std::string& scenario = small_book) {
  return run(parse_scenario(scenario, settings), {.paths = paths});
}

const Result& ruin_at(const Report& report, double capital, double time) {
  return result_at(report, surplus::ruin_key("ruin_probability", capital, time));
}

void check_estimate(const Result& row, double value) {
  CHECK_NEAR(row.estimate.value(), value, 4 * row.std_error.value());
}

surplus::Dynamics following(const Rate& rate, double interest, double horizon) {
  return surplus::Dynamics({.capitals = {1},
                            .times = {horizon},
                            .safety_loading = 0.5,
                            .interest = interest,
                            .claim_rate = rate,
                            .claim_size = law::Constant{2},
                            .premium_follows_claim_rate = true});
}

}  // namespace

TEST_CASE("a run shows a premium that the user did not give") {
  const auto premium = [](const Settings& settings) {
    return result_at(play_book(settings, 1), {"premium_rate"}).estimate.value();
  };
  CHECK_NEAR(premium({}), 1.3 * 2 * 1.5, 1e-12);
  CHECK_NEAR(premium({two_factors}), 1.3 * 1.25 * 2 * 1.5, 1e-12);
  CHECK_NEAR(premium({"reinsurance={ retained_share = 0.8, loading = 0.5 }"}), 3.9 - 1.5 * 0.2 * 3, 1e-12);
  CHECK_THAT(play_book({growing}, 1).warnings.at(0), has_text("depends on that horizon"));
  CHECK(play_book({waving}, 1).warnings.empty());
}

TEST_CASE("a premium that follows the rate frees the first year from the last horizon") {
  const Report both = play_book({growing, follows}, 4000);
  CHECK(both.warnings.empty());
  CHECK_NEAR(result_at(both, {"premium_rate", {{"time", 4.0}}}).estimate.value(), 1.95 * std::exp(1.3),
             1e-12);
  // Counted in expected claims, the book has a constant rate of 1.
  const double claims = std::exp(0.5) * std::expm1(0.2) / 0.2;
  const Report steady = solved(small_book, {"claim_rate=1", "times=" + format_number(claims)});
  check_estimate(ruin_at(both, 0, 1), steady.results.front().exact.value());
  check_estimate(ruin_at(play_book({growing, follows, "times=inf"}, 4000), 0, infinity), 1 / 1.3);
}

TEST_CASE("a premium that follows the rate is discounted to ten digits") {
  for (const double interest : {0.07, -0.07}) {
    const surplus::Dynamics dynamics = following(Rate::log_linear(0.5, 0.2), interest, 30);
    for (const double time : {1e-6, 0.37, 11.1, 30.0}) {
      const double exact = 3 * std::exp(0.5) * std::expm1((0.2 - interest) * time) / (0.2 - interest);
      CHECK_NEAR(dynamics.discounted_premium(time), exact, 1e-10 * 3 * (exact + 1));
    }
  }
  const double turn = 2 * std::numbers::pi / 3;
  CHECK_NEAR(following(Rate::sinusoid(2, 1.5, 3), 0.5, infinity).discounted_premium(infinity),
             3 * (2 / 0.5 + 1.5 * turn / (0.25 + turn * turn)), 1e-9);
  CHECK_NEAR(following(Rate::power_law(0.5, 1), 0.5, 4).discounted_premium(1.7),
             3 * std::sqrt(std::numbers::pi / 2) * std::erf(std::sqrt(0.85)), 1e-8);
}

TEST_CASE("a count factor mixes the claim rate, and leaves the premium fixed") {
  // With no premium and no capital, the first claim ruins.
  for (const auto& [rate, claims] : {std::pair<std::string, double>{"claim_rate=2", 2},
                                     {growing, std::exp(0.5) * std::expm1(0.2) / 0.2},
                                     {with_pole, std::pow(2, 0.6)}}) {
    INFO(rate);
    const Report report = play_book({rate, two_factors, "safety_loading=-1"}, 5000);
    check_estimate(ruin_at(report, 0, 1), 1 - (std::exp(-0.5 * claims) + std::exp(-2 * claims)) / 2);
  }
  // The larger factor makes ruin certain, and the smaller gives its loss ratio.
  for (const char* method : {"method=ladder", "method=plain"}) {
    const Report report = play_book({two_factors, "times=inf", method}, 4000);
    check_estimate(ruin_at(report, 0, infinity), (1 + 0.5 / (1.3 * 1.25)) / 2);
  }
  // A target of 55% leaves a probability of 0.1 for the smaller factor, in the Cramer-Lundberg formula.
  const double loss_ratio = 0.5 / (1.3 * 1.25);
  check_estimate(result_at(play_book({two_factors, "times=inf", "target_probability=0.55"}, 20'000),
                           surplus::capital_key(0.55, infinity)),
                 1.5 * std::log(loss_ratio / 0.1) / (1 - loss_ratio));
  CHECK_REFUSED(play_book({two_factors, "times=inf", "target_probability=0.4"}, 1), "for 50% of the draws");
}

TEST_CASE("the kernel matches the scalar path under a factor, a varying premium and inflation") {
  for (const Settings& settings :
       std::vector<Settings>{{gamma_factor, "capital=3", "times=4"},
                             {gamma_factor, waving, "ruin_details=true"},
                             {gamma_factor, with_pole},
                             {two_factors, "times=[1, inf]", "interest=0.5"},
                             {two_factors, "times=[1, inf]", "target_probability=0.7"},
                             {follows, growing, "interest=-0.1"},
                             {follows, waving, gamma_factor, "times=[1, inf]"},
                             {"interest=-0.3", "capital=3", "times=4"}}) {
    INFO(settings.front() << " " << settings.back());
    check_kernel_matches_scalar(*parse_scenario(small_book, settings).study.simulator(), 150);
  }
}

TEST_CASE("a factor, a varying premium and inflation validate", "[slow]") {
  for (const Settings& settings : std::vector<Settings>{
           {gamma_factor, waving, "interest=0.1", "target_probability=0.05"},
           {gamma_factor, "times=[2, inf]", "interest=0.3"},
           {follows, growing, "interest=0.1", "reinsurance={ retention = 3, loading = 0.4 }"},
           {follows, growing, "interest=-0.1", "method=importance"},
           {"interest=-0.1", "ruin_details=true"},
           {"interest=-0.1", "method=control"}}) {
    INFO(settings.front() << " " << settings.back());
    check_validates(small_book, 50'000, settings);
  }
  CHECK(verdict_on_wrong_model(small_book, {R"(count_factor={ type = "gamma", shape = 4, rate = 4 })"},
                               100'000) == Verdict::fail);
}

TEST_CASE("a loss that equals the capital is no ruin") {
  const Settings tie{"safety_loading=-1", "times=1", "capital=0.3", "claim_size=0.1"};
  const double four_or_more = 1 - std::exp(-2) * (1 + 2 + 2 + 4.0 / 3);
  for (const Settings& more :
       std::vector<Settings>{{},
                             {"capital=[0.2, 0.3]", "ruin_details=true"},
                             {"method=control"},
                             {"method=importance"},
                             {"claim_size=1", "reinsurance={ retained_share = 0.1, loading = -1 }"},
                             {"claim_size=5", "reinsurance={ retention = 0.1, loading = -1 }"}}) {
    Settings settings = tie;
    settings.insert(settings.end(), more.begin(), more.end());
    INFO(settings.back());
    check_estimate(ruin_at(play_book(settings, 2000), 0.3, 1), four_or_more);
    check_kernel_matches_scalar(*parse_scenario(small_book, settings).study.simulator(), 50);
  }
  Settings settings = tie;
  settings.insert(settings.end(), {"capital=0.2999999999", "target_probability=0.2"});
  const Report near_miss = play_book(settings, 2000);
  check_estimate(near_miss.results.front(), four_or_more + std::exp(-2) * 4 / 3);
  CHECK(result_at(near_miss, surplus::capital_key(0.2, 1)).estimate == 0.3);
}

TEST_CASE("a tie holds after a million roundings") {
  const surplus::Dynamics dynamics({.capitals = {1e5},
                                    .times = {1},
                                    .premium_rate = 0,
                                    .claim_rate = 1e6,
                                    .claim_size = law::Constant{0.1}});
  double loss = 0;
  for (int claim = 0; claim < 1'000'000; ++claim) loss += 0.1;
  REQUIRE(loss > 1e5 * (1 + surplus::tie_tolerance));
  CHECK(loss <= dynamics.ruin_barrier(1e5));
  CHECK(loss + 0.001 > dynamics.ruin_barrier(1e5));
  CHECK(dynamics.without_rounding(loss) == 1e5);
}

TEST_CASE("a level of confidence draws a hint, and what cannot be is refused") {
  CHECK_THAT(play_book({"target_probability=0.995"}, 1).warnings.at(0), has_text("use 0.005"));
  CHECK(play_book({"target_probability=0.005"}, 1).warnings.empty());
  CHECK_REFUSED(play_book({"interest=-0.1", "times=inf"}, 1), "needs a finite horizon");
  CHECK_REFUSED(play_book({"interest=-30"}, 1), "the limit is exp(50)");
  CHECK_REFUSED(play_book({"count_factor=0"}, 1), "positive, finite mean");
  CHECK_REFUSED(play_book({R"(count_factor={ type = "normal", mean = 1, sd = 1 })"}, 1), "would be negative");
}
