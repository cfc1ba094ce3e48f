#include <algorithm>
#include <map>

#include "scenarios.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

const std::string everything = "covariances = true\nquantiles = [0.05, 0.5, 0.95]\n";
const std::string stress = R"(
[[changes]]
from = 4
until = 6
transitions = [[0.4, 0.6, 0, 0], [0, 0.2, 0.8, 0], [0, 0, 0.9, 0.1], [0, 0, 0, 1]]
[[changes]]
from = 6
entry = [0, 0.5, 0.5, 0]
)";
const std::string series = "[series]\nlags = [0, 1, 4]\nfrequencies = [0, 1.5]\n";

bool mentions(const Report& report, const std::string& text) {
  return std::ranges::any_of(
      report.warnings, [&](const std::string& warning) { return warning.find(text) != std::string::npos; });
}

}  // namespace

TEST_CASE("The chain's kernel matches its scalar path") {
  check_kernel_matches_scalar(credit + everything + "laws = true\n" + poisson + stress, 37);
  check_kernel_matches_scalar(credit + everything + sarima + "differences = 1\nhistory = [3, 8, 5]\n", 37);
  check_kernel_matches_scalar(credit + "mode = \"scheme\"\n" + sarima + "seasonal_differences = 1\n" + series,
                              37);
}

TEST_CASE("The chain's kernel matches its scalar path over several batches", "[slow]") {
  check_kernel_matches_scalar(credit + everything + "initial = [900, 0, 1e12, 0]\n" + poisson + stress);
  check_kernel_matches_scalar(credit + everything + "mode = \"scheme\"\n" + sarima + series);
}

TEST_CASE("No individual is made or lost") {
  auto path =
      traced(*parse_scenario(credit + "initial = [5, 0, 70, 0]\n" + sarima + stress).study.simulator(), 3);
  REQUIRE(path["a"].size() == 10);
  double expected = 75;
  for (std::size_t date = 1; date <= 9; ++date) {
    expected += path["inflow"][date - 1];
    CHECK(path["a"][date] + path["b"][date] + path["c"][date] + path["gone"][date] == expected);
    for (const char* name : {"a", "b", "c", "gone"})
      CHECK(path[name][date] == std::abs(std::floor(path[name][date])));
  }
}

TEST_CASE("Each class of the scheme obeys its ARMA polynomials along a path") {
  // White noise about zero is its own innovation, so the two sides can be compared date by date.
  const std::string scenario =
      credit + "mode = \"scheme\"\n[inflow]\ntype = \"sarima\"\nnoise_variance = 9\n" + series;
  const Report report = solved(scenario);
  auto path = traced(*parse_scenario(scenario).study.simulator(), 3);
  for (const std::string name : {"a", "b", "c"}) {
    double predicted = 0;
    for (const Result& row : report.results) {
      if (row.key.name != "ar_coefficient" && row.key.name != "ma_coefficient") continue;
      const auto lag = static_cast<std::size_t>(std::get<double>(row.key.find("lag")->value));
      if (row.key.name == "ar_coefficient") predicted += *row.exact * path[name][9 - lag];
      if (row.key == of("ma_coefficient", name).with("lag", static_cast<double>(lag)))
        predicted += *row.exact * path["inflow"][8 - lag];
    }
    CHECK_NEAR(path[name][9], predicted, 1e-12);
  }
}

TEST_CASE("Whole individuals validate", "[slow]") {
  const Report open = check_validates(credit + everything + "laws = true\n" + poisson + stress, 50'000);
  CHECK(result_at(open, at("class_probability_fit", 9, "c")).verdict == Verdict::pass);
  check_validates(credit + everything + "laws = true\ninitial = [30, 5, 0, 2]\n" + poisson, 50'000);
  check_validates(credit + everything + "laws = true\ninitial = [30, 5, 0, 2]\n" + stress, 50'000,
                  {"times=[0, 1, 9]"});
  check_validates(credit + "initial = [4e14, 0, 1e9, 0]\n" + poisson, 50'000, {"inflow.rate=1e12"});
}

TEST_CASE("A rounded and floored inflow validates, and the floor is reported", "[slow]") {
  const Report report = check_validates(credit + "covariances = true\n" + sarima + stress, 200'000);
  CHECK(result_at(report, {"negative_inflow_probability", {{"time", 9.0}}}).verdict == Verdict::pass);
  CHECK(mentions(report, "floored at zero"));
  check_validates(credit + sarima, 200'000, {"inflow.noise_variance=0.05", "inflow.trend=0.6"});
  check_validates(credit + sarima, 200'000,
                  {"inflow.noise_variance=4900", "inflow.differences=1", "times=40"});
}

TEST_CASE("The scheme validates", "[slow]") {
  check_validates(credit + everything + sarima + stress, 50'000, {scheme, "initial=[1.5, 0, 3, 0]"});
  check_validates(credit + everything + poisson, 50'000, {scheme});
  check_validates(credit + everything, 1000, {scheme, "initial=[1.5, 0, 3, 0]"});
  check_validates(credit + everything + sarima + series, 50'000,
                  {scheme, "inflow.seasonal_differences=1", "inflow.seasonal_ma=-1.5",
                   "inflow.history=[1, 9, 4, 7, 3, 12]"});
}

TEST_CASE("Simulated classes settle to the stationary autocovariances", "[slow]") {
  for (const std::string differences : {"inflow.differences=0", "inflow.differences=1"}) {
    const Report report =
        check_validates(credit + sarima + series, 40'000, {scheme, "times=300", differences});
    for (const double lag : {0, 1, 4}) {
      const Result& simulated = result_at(report, at("class_autocovariance", 300, "c").with("lag", lag));
      CHECK_NEAR(*simulated.estimate, exact_at(report, of("stationary_autocovariance", "c").with("lag", lag)),
                 4.5 * *simulated.std_error);
    }
    // The window of 150 dates smooths the density by less than 3%.
    const double density = exact_at(report, of("spectral_density", "a").with("frequency", 1.5));
    const Result& simulated =
        result_at(report, at("smoothed_spectral_density", 300, "a").with("frequency", 1.5));
    CHECK_NEAR(*simulated.estimate, density, 0.03 * density + 4.5 * *simulated.std_error);
  }
}

TEST_CASE("The chain's validator rejects wrong models", "[slow]") {
  const std::string as_scheme = credit + "mode = \"scheme\"\n" + sarima;
  CHECK(verdict_on_wrong_model(as_scheme, {}, 20'000) == Verdict::pass);
  CHECK(verdict_on_wrong_model(as_scheme, {"inflow.ma=-0.4"}, 20'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(credit + sarima, {"inflow.ma=-0.4"}, 20'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(as_scheme, {"inflow.season=5"}, 200'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(credit + poisson, {scheme}, 20'000) == Verdict::fail);
  CHECK(verdict_on_wrong_model(credit + poisson, {"inflow.rate=40.4"}, 20'000) == Verdict::fail);
}
