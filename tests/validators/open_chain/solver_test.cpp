#include <filesystem>
#include <fstream>
#include <numbers>
#include <sstream>

#include "crosspath/validators/open_chain/class_counts.hpp"
#include "crosspath/validators/open_chain/rounded_normal.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"
#include "models/open_chain/scenarios.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"
#include "support/paths.hpp"

using namespace crosspath;
using namespace crosspath::testing;
using open_chain::RoundedNormal;

namespace {

/// The class "new" is the inflow itself.
const std::string inflow_alone = R"(
model = "open_chain"
mode = "scheme"
classes = ["new", "earlier"]
transitions = [[0, 1], [0, 1]]
entry = [1, 0]
times = [1, 2, 3]
[inflow]
type = "sarima"
noise_variance = 1
)";

Report long_run_of(const std::string& matrix, const std::string& rest = poisson) {
  return solved(credit + "long_run = true\n" + rest, {"transitions=" + matrix});
}

}  // namespace

TEST_CASE("An ARMA inflow starts in its stationary law") {
  const Report report = solved(inflow_alone, {"inflow.ar=0.6", "inflow.ma=0.3"});
  const double variance = (1 + 2 * 0.6 * 0.3 + 0.09) / (1 - 0.36);
  for (const double time : {1, 2, 3})
    CHECK_NEAR(exact_at(report, at("class_variance", time, "new")), variance, 1e-13);
  CHECK_NEAR(exact_at(report, at("class_variance", 3, "earlier")), 2 * variance + 2 * (0.6 * variance + 0.3),
             1e-12);
}

TEST_CASE("A history is continued") {
  const Report twice = solved(inflow_alone, {"inflow.differences=2", "inflow.history=[10, 20, 35, 55, 80]"});
  CHECK(exact_at(twice, at("class_mean", 1, "new")) == 105);
  CHECK(exact_at(twice, at("class_mean", 3, "new")) == 155);
  CHECK(exact_at(twice, at("class_variance", 3, "new")) == 1 + 4 + 9);
  // One value of a moving average leaves its noise uncertain.
  const Report short_history =
      solved(inflow_alone, {"inflow.ma=0.5", "inflow.trend=10", "inflow.history=15"});
  CHECK_NEAR(exact_at(short_history, at("class_mean", 1, "new")), 10 + 5 * 0.5 / 1.25, 1e-13);
  CHECK_NEAR(exact_at(short_history, at("class_variance", 1, "new")), 1.25 - 0.25 / 1.25, 1e-13);
}

TEST_CASE("Poisson entrants make independent Poisson classes") {
  const Report report = solved(credit + "covariances = true\nlaws = true\n" + poisson, {"inflow.rate=2"});
  const double mean = exact_at(report, at("class_mean", 2, "b"));
  CHECK_NEAR(mean, 2 * (0.1 + 0.9 * 0.2 + 0.1 * 0.25), 1e-14);
  CHECK_NEAR(exact_at(report, at("class_variance", 2, "b")), mean, 1e-14);
  CHECK_NEAR(exact_at(report, at("class_covariance", 9, "a").with("other", "c")), 0, 1e-14);
  CHECK_NEAR(exact_at(report, at("class_probability", 2, "b").with("count", 0.0)), std::exp(-mean), 1e-14);
  CHECK_NEAR(exact_at(report, at("class_share", 2, "b")), mean / 4, 1e-14);
  CHECK_NEAR(exact_at(report, at("transient_share", 2, "b")), mean / (4 - 2 * 0.9 * 0.1), 1e-14);
}

TEST_CASE("A change holds on its dates alone") {
  const Report report = solved(
      credit + "[[changes]]\nfrom = 2\nuntil = 2\ntransitions = [[0,0,1,0],[0,0,1,0],[0,0,1,0],[0,0,0,1]]",
      {"initial=[100, 0, 0, 0]", "times=[1, 2, 3]"});
  CHECK_NEAR(exact_at(report, at("class_mean", 1, "c")), 0, 0);
  CHECK_NEAR(exact_at(report, at("class_mean", 2, "c")), 90, 1e-12);
  CHECK_NEAR(exact_at(report, at("class_variance", 3, "c")), 100 * 0.54 * 0.46, 1e-12);
}

TEST_CASE("A rounded normal variable has the moments of its counts") {
  for (const auto& [mean, deviation] :
       {std::pair(0.3, 0.2), {-1.0, 2.0}, {30.0, 49.0}, {30.0, 51.0}, {900.0, 60.0}, {48.3, 4.0}}) {
    double first = 0;
    double second = 0;
    for (double count = 1; count < 1600; ++count) {
      const double at_least = normal_cdf((mean - count + 0.5) / deviation);
      first += at_least;
      second += (2 * count - 1) * at_least;
    }
    const RoundedNormal rounded(mean, deviation);
    CHECK_NEAR(rounded.mean(), first, 1e-10);
    CHECK_NEAR(rounded.variance(), second - first * first, 1e-8);
  }
}

TEST_CASE("Floored normal variables have their known covariance") {
  for (const double rho : {-0.8, 0.3, 0.999}) {
    const double unit = (std::sqrt(1 - rho * rho) + rho * std::acos(-rho) - 1) / (2 * std::numbers::pi);
    const Approximation wide = RoundedNormal(0, 1e6).covariance(RoundedNormal(0, 1e6), rho);
    CHECK_NEAR(wide.value, 1e12 * unit, wide.error + 1);
    CHECK(wide.error < 1e8);
    // Either side of the deviation at which sums give way to integrals.
    CHECK_NEAR(RoundedNormal(20, 50).covariance(RoundedNormal(20, 50), rho).value,
               RoundedNormal(20, 50 + 1e-9).covariance(RoundedNormal(20, 50 + 1e-9), rho).value, 1e-6);
  }
}

TEST_CASE("A periodic chain is classified, and has a long-run average") {
  const std::string matrix = "[[0.5, 0.125, 0, 0.375], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]";
  const Report open = long_run_of(matrix);
  CHECK(exact_at(open, of("recurrent", "a")) == 0);
  CHECK(exact_at(open, of("recurrent", "c")) == 1);
  CHECK(exact_at(open, of("period", "b")) == 2);
  CHECK(exact_at(open, of("component", "b")) == exact_at(open, of("component", "c")));
  CHECK(exact_at(open, of("component", "b")) != exact_at(open, of("component", "gone")));
  CHECK(exact_at(open, of("absorption_probability", "a").with("into", "b")) == 0.25);
  CHECK(exact_at(open, of("absorption_time_mean", "a")) == 2);
  CHECK(exact_at(open, of("absorption_time_variance", "a")) == 2);
  CHECK_NEAR(exact_at(open, of("long_run_mean", "a")), 40 * 0.9 * 2, 1e-12);
  CHECK_NEAR(exact_at(open, of("long_run_growth", "c")), 40 * (0.1 + 0.9 * 0.25) / 2, 1e-12);
  CHECK_NEAR(exact_at(long_run_of(matrix, "initial = [80, 0, 4, 0]"), of("long_run_mean", "b")), 12, 1e-12);
}

TEST_CASE("The long-run level is where the means go") {
  const Report report =
      solved(credit + "long_run = true\n" + poisson,
             {"times=[500, 501]", R"(inflow.rate={type="sigmoid", height=50, midpoint=9, steepness=0.5})"});
  for (const char* name : {"a", "b", "c"})
    CHECK_NEAR(exact_at(report, of("long_run_mean", name)), exact_at(report, at("class_mean", 500, name)),
               1e-9);
  CHECK_NEAR(
      exact_at(report, of("long_run_growth", "gone")),
      exact_at(report, at("class_mean", 501, "gone")) - exact_at(report, at("class_mean", 500, "gone")),
      1e-9);
}

TEST_CASE("A way out with a chance of 1e-17 is taken in the end") {
  const Report report =
      long_run_of("[[0.5, 0.5, 1e-17, 0], [0.5, 0.5, 0, 3e-17], [0, 0, 1, 0], [0, 0, 0, 1]]");
  CHECK(exact_at(report, of("recurrent", "a")) == 0);
  CHECK_NEAR(exact_at(report, of("absorption_probability", "b").with("into", "gone")), 0.75, 1e-14);
  CHECK_NEAR(exact_at(report, of("absorption_time_mean", "a")), 5e16, 1e3);
  CHECK_NEAR(exact_at(report, at("class_variance", 2, "c")), 40 * 0.9 * 1e-17, 1e-28);
}

TEST_CASE("A matrix that is not diagonalizable has exact polynomials and fading rates") {
  const Report report = solved(
      credit + poisson + "[series]\nlags = [0, 2]\nfrequencies = 1",
      {scheme, "entry=[1, 0, 0, 0]", "transitions=[[0.5,0.5,0,0], [0,0.5,0.5,0], [0,0,0.5,0.5], [0,0,0,1]]"});
  CHECK(exact_at(report, of("fading_rate", "c")) == 0.5);
  CHECK_NEAR(exact_at(report, {"ar_coefficient", {{"lag", 1.0}}}), 1.5, 1e-14);
  CHECK_NEAR(exact_at(report, {"ar_coefficient", {{"lag", 3.0}}}), 0.125, 1e-14);
  CHECK_NEAR(exact_at(report, of("ma_coefficient", "c").with("lag", 2.0)), 0.25, 1e-14);
  CHECK_NEAR(exact_at(report, of("stationary_autocovariance", "a").with("lag", 2.0)), 40 * 0.25 / 0.75,
             1e-11);
  CHECK_NEAR(exact_at(report, of("spectral_density", "c").with("frequency", 1.0)),
             40 / (2 * std::numbers::pi) / 16 / std::pow(1.25 - std::cos(1), 3), 1e-12);
}

TEST_CASE("Each class fades at the rate of the slowest component upstream") {
  const Report report = solved(
      credit + poisson + "[series]",
      {scheme, "entry=[1, 0, 0, 0]", "transitions=[[0.2,0.8,0,0], [0,0,1,0], [0,0.49,0,0.51], [0,0,0,1]]"});
  CHECK(exact_at(report, of("fading_rate", "a")) == 0.2);
  CHECK_NEAR(exact_at(report, of("fading_rate", "c")), 0.7, 1e-14);
}

TEST_CASE("A row that nearly sums to 1 is rescaled") {
  const auto with_first = [](const std::string& row) {
    return solved(credit, {"initial=[1, 0, 0, 0]", "times=1",
                           "transitions=[" + row + ",[0,1,0,0],[0,0,1,0],[0,0,0,1]]"});
  };
  CHECK(with_first("[0.5, 0.4999995, 0, 0]").warnings.empty());
  const Report report = with_first("[0.5, 0.499, 0, 0]");
  REQUIRE(report.warnings.size() == 1);
  CHECK_THAT(report.warnings[0], has_text("the row of \"a\" sums to 0.999, and was rescaled"));
  CHECK_NEAR(exact_at(report, at("class_mean", 1, "a")), 0.5 / 0.999, 1e-15);
  CHECK_REFUSED(with_first("[0.5, 0.498, 0, 0]"), "sums to 0.998");
  CHECK_REFUSED(with_first("[1.1, -0.1, 0, 0]"), "cannot be negative");
  CHECK_REFUSED(with_first("[1, 0, 0]"), "has 3 entries");
}

TEST_CASE("A bad chain is refused by name") {
  const auto changed = [](const std::string& setting) { return parse_scenario(credit + sarima, {setting}); };
  CHECK_REFUSED(changed("inflow.ar=[0.7, 0.3]"), "inflow.ar: this AR part is not stationary");
  CHECK_REFUSED(changed("inflow.seasonal_ar=-1.2"), "inflow.seasonal_ar: this AR part is not stationary");
  CHECK_REFUSED(changed("inflow.season=0"), "need a season");
  CHECK_REFUSED(changed("inflow.noise_variance=-1"), "inflow.noise_variance");
  CHECK_REFUSED(changed("inflow.noise_variance=1e300"), "the limit is");
  CHECK_REFUSED(changed("times=2.5"), "whole number");
  CHECK_REFUSED(changed("times=inf"), "times");
  CHECK_REFUSED(changed("initial=[0.5, 0, 0, 0]"), "whole number of individuals");
  CHECK_REFUSED(changed("entry=[0.5, 0, 0, 0]"), "the entry vector sums to 0.5");
  CHECK_REFUSED(changed(R"(classes=["a", "a", "b", "c"])"), "listed twice");
  CHECK_REFUSED(changed("series={}"), "only with mode = \"scheme\"");
  CHECK_REFUSED(changed("changes=[{from=3}]"), "changes nothing");
  CHECK_REFUSED(parse_scenario(credit + sarima + "seasonal_differences = 1\nhistory = [1, 2]"), "too short");
  CHECK_REFUSED(parse_scenario(credit + poisson, {"inflow.rate=1e300"}), "the limit is");
  CHECK_REFUSED(parse_scenario(credit + poisson, {"inflow.rate=-1"}), "negative");
  CHECK_REFUSED(parse_scenario(credit), "nobody is ever in the chain");
}

TEST_CASE("A matrix and a history may be files") {
  const auto folder = std::filesystem::temp_directory_path() / "crosspath_open_chain_test";
  std::filesystem::create_directories(folder);
  std::ofstream(folder / "matrix.csv") << "from,earlier,new\nearlier,100,0\nnew,75,25\n";
  std::ofstream(folder / "history.csv") << "month,entrances\n2020-02,8\n2020-01,5\n";
  const Report report = solved(
      inflow_alone, {"transitions={file='" + (folder / "matrix.csv").string() + "'}", "inflow.differences=1",
                     "inflow.history={file='" + (folder / "history.csv").string() + "'}"});
  CHECK_NEAR(exact_at(report, at("class_mean", 2, "new")), 8 + 2, 1e-13);
  std::filesystem::remove_all(folder);
}

TEST_CASE("Counts by Fourier inversion have the probabilities of their closed form") {
  // Two cohorts with one probability make one binomial count.
  for (const double p : {0.3, 0.9}) {
    const std::vector<open_chain::Cohort> cohorts{{4000, p}, {2000, p}};
    const auto counts = open_chain::class_count_distribution(0, cohorts).value();
    REQUIRE(counts.inversion_error > 0);
    for (std::size_t k = 0; k < counts.probabilities.size(); ++k) {
      CHECK_NEAR(counts.probabilities[k],
                 binomial_probability(counts.first + static_cast<double>(k), 6000, p),
                 counts.probability_error(k, 0));
    }
    CHECK(counts.quantile(0.5) == std::round(6000 * p));
    CHECK(counts.quantile_error(0.5) == 0);
  }
  // A cohort that is sure to be there only shifts a Poisson count.
  const std::vector<open_chain::Cohort> certain{{1e12, 1}};
  const auto counts = open_chain::class_count_distribution(900, certain).value();
  const auto k = static_cast<std::size_t>(1e12 + 930 - counts.first);
  CHECK_NEAR(counts.probabilities[k], poisson_probability(930, 900), counts.probability_error(k, 0));
}

TEST_CASE("Rows that the inputs give are trivial, and the others state their spread") {
  const Solution solution = parse_scenario(credit + poisson, {"times=[0, 1]"}).study.solve();
  CHECK(solution.main_results == std::vector<std::string>{"class_mean", "class_variance"});
  CHECK(solution.at(at("class_mean", 0, "a")).trivial);
  CHECK(solution.at(at("class_mean", 1, "c")).trivial);
  CHECK_FALSE(solution.at(at("class_mean", 1, "b")).trivial);
  // The class is a Poisson count of mean 4.
  CHECK_NEAR(solution.at(at("class_mean", 1, "b")).path_deviation, 2, 1e-12);
  CHECK_NEAR(solution.at(at("class_variance", 1, "b")).path_deviation, std::sqrt(2 * 16 + 4), 1e-12);
}

TEST_CASE("A result that misses its defining equation stops the solver") {
  CHECK_NOTHROW(open_chain::require_identity("stay_mean", 2, 2 + 1e-12, 2));
  CHECK_THROWS_AS(open_chain::require_identity("stay_mean", 2, 2.001, 2), std::logic_error);
}

TEST_CASE("The chain's solver calls none of the simulator's polynomials") {
  // They are members of a parameter type, so the test of what a solver includes cannot see them.
  for (const auto& file : std::filesystem::directory_iterator(source_path("validators/open_chain"))) {
    std::ostringstream text;
    text << std::ifstream(file.path()).rdbuf();
    for (const char* call : {"ar_polynomial(", "ma_polynomial(", "difference_polynomial(", ".difference("}) {
      INFO(file.path() << " " << call);
      CHECK(text.str().find(call) == std::string::npos);
    }
  }
}

TEST_CASE("Too many probabilities are refused", "[slow]") {
  CHECK_REFUSED(solved(credit + "laws = true\n" + poisson,
                       {"inflow.rate=1e6", "times=[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]"}),
                "report fewer times");
}
