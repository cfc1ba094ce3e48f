// Tables are those of chapter 5 of "Stochastic Models in Risk Theory and Management Accounting".

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <numbers>

#include "crosspath/models/budget/targets.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/validators/budget/solver.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

namespace crosspath::budget {
namespace {

using namespace testing;

Solution solution_of(const Parameters& company) {
  return solve(company, decide(company));
}

double exact(const Solution& solution, const char* name) {
  return solution.at({name}).value;
}

/// Holds each division's results against a row of two decimals.
void check_rows(const Parameters& company, const std::vector<const char*>& names, const Matrix& rows) {
  const Solution solution = solution_of(company);
  for (std::size_t i = 0; i < company.divisions.size(); ++i) {
    for (std::size_t j = 0; j < names.size(); ++j)
      CHECK_NEAR(solution.at(division_key(names[j], company.divisions[i])).value, rows[i][j], 0.005);
  }
}

Parameters example_company(double covariance, double min_fairness) {
  const double c = covariance;
  return {.divisions = {{"1", law::Normal{10, 2}, 11},
                        {"2", law::Normal{10, 2}, 12},
                        {"3", law::Normal{10, 3}, 11},
                        {"4", law::Normal{10, 3}, 12}},
          .covariance = Matrix{{4, c, c, c}, {c, 4, c, c}, {c, c, 9, c}, {c, c, c, 9}},
          .total_probability = {0.4, 1},
          .min_fairness = min_fairness};
}

const std::string scenario = R"(model = "budget"
total_probability = [0.4, 0.6]
min_fairness = 0.9
divisions = [{ name = "a", revenue = { type = "normal", mean = 10, sd = 2 }, proposal = 13 },
             { name = "b", revenue = { type = "normal", mean = 12, sd = 3 }, proposal = 14 },
             { name = "c", proposal = 9, correction = 1, sd = 1, asymmetry = 2 }]
)";
const std::string covariance = "covariance = [[4, 3, -1], [3, 9, 0], [-1, 0, 1]]";
const std::string exponential_a = R"(divisions[0].revenue = { type = "exponential", mean = 2 })";
const std::string gamma_b = R"(divisions[1].revenue = { type = "gamma", shape = 16, scale = 0.75 })";

TEST_CASE("Table 5.1: mild optimism in each of eight divisions puts the total out of reach") {
  Parameters company;
  for (int i = 0; i < 8; ++i) company.divisions.push_back({std::to_string(i), law::Normal{10, 4}});
  for (const auto& row :
       Matrix{{0.5, 0.5}, {0.3, 0.43}, {0.2, 0.38}, {0.1, 0.33}, {0.05, 0.28}, {0.02, 0.23}, {0.01, 0.21}}) {
    company.total_probability = {row[0], row[0]};
    check_rows(company, {"achievement_probability"}, Matrix(8, {row[1]}));
  }
}

TEST_CASE("Tables 5.2 to 5.4") {
  check_rows(example_company(0, 1), {"proposal_probability"}, {{0.31}, {0.16}, {0.37}, {0.25}});
  const std::vector<const char*> names{"target", "achievement_probability", "deviation"};
  check_rows(example_company(0, 1), names,
             {{10.26, 0.45, 0.14}, {10.26, 0.45, 0.29}, {10.39, 0.45, 0.08}, {10.39, 0.45, 0.2}});
  // The print cuts the last target, 10.2662, to 10.26.
  check_rows(example_company(0, 0.9), names,
             {{10.15, 0.47, 0.16}, {10.66, 0.37, 0.21}, {10.22, 0.47, 0.1}, {10.27, 0.46, 0.21}});
  check_rows(example_company(3, 1), names,
             {{10.4, 0.42, 0.11}, {10.4, 0.42, 0.26}, {10.6, 0.42, 0.05}, {10.6, 0.42, 0.17}});
  check_rows(example_company(3, 0.9), names,
             {{10.29, 0.44, 0.13}, {10.81, 0.34, 0.18}, {10.43, 0.44, 0.07}, {10.47, 0.44, 0.18}});
  for (const auto& row : Matrix{{0, 0.12, 5.10, 41.29}, {3, 0.22, 7.87, 41.99}}) {
    const Solution solution = solution_of(example_company(row[0], 0.9));
    CHECK_NEAR(exact(solution, "total_proposal_probability"), row[1], 0.005);
    CHECK_NEAR(std::sqrt(exact(solution, "total_revenue_variance")), row[2], 0.005);
    CHECK_NEAR(exact(solution, "total_target"), row[3], 0.005);
    CHECK_NEAR(exact(solution, "fairness"), 0.9, 1e-12);
  }
  // From sequential quadratic programming.
  CHECK_NEAR(exact(solution_of(example_company(0, 0.5)), "max_deviation"), 0.169711732743601, 1e-12);
}

TEST_CASE("Table 5.5: information asymmetry") {
  // The table gives only the combined deviations, 2 and 3.
  const Parameters company{.divisions = {{"1", law::Normal{10, 1.6}, 9, 1.2},
                                         {"2", law::Normal{10, 1.8}, 9, 2.4},
                                         {"3", law::Normal{10, 2}, 9.5},
                                         {"4", law::Normal{10, 2.4}, 9.5, 1.8}},
                           .total_probability = {0, 0.6}};
  check_rows(company, {"proposal_probability", "target", "achievement_probability"},
             {{0.69, 9.74, 0.55}, {0.63, 9.61, 0.55}, {0.6, 9.74, 0.55}, {0.57, 9.61, 0.55}});
  CHECK_NEAR(exact(solution_of(company), "total_proposal_probability"), 0.72, 0.005);
}

TEST_CASE("Proposals that meet every bound are kept") {
  Parameters company = example_company(0, 0.5);
  company.total_probability = {0.1, 0.2};
  CHECK(Budget(Dynamics(company)).targets == std::vector<double>{11, 12, 11, 12});
}

TEST_CASE("The targets are feasible, and no random rival stays closer to the proposals", "[slow]") {
  int rivals = 0;
  for (std::uint64_t i = 0; i < 200; ++i) {
    Stream random(5, i);
    const double low = 0.05 + 0.7 * random.uniform();
    Parameters company{
        .divisions = {}, .total_probability = {low, low + 0.2}, .min_fairness = random.uniform()};
    for (const char* name : {"a", "b", "c"})
      company.divisions.push_back(
          {name, law::Normal{10, 1 + 3 * random.uniform()}, 10 + 2 * random.normal()});
    const Budget budget{Dynamics(company)};
    const Solution solution = solve(company, decision_of(budget));
    CHECK_NEAR(exact(solution, "total_achievement_probability"), low + 0.1, 0.1 + 1e-9);
    CHECK(exact(solution, "fairness") >= company.min_fairness - 1e-9);

    double closest = 1;
    for (int trial = 0; trial < 500; ++trial) {
      std::vector<double> probabilities;
      double total = 0;
      double deviation = 0;
      for (std::size_t d = 0; d < 3; ++d) {
        const double target = budget.targets[d] + std::ldexp(random.normal(), 1 - trial % 6);
        probabilities.push_back(budget.predictive[d].survival(target));
        deviation = std::max(deviation,
                             std::abs(probabilities[d] - budget.predictive[d].survival(budget.proposals[d])));
        total += target;
      }
      if (std::abs(budget.total.survival(total).value - low - 0.1) > 0.1 ||
          std::ranges::max(probabilities) - std::ranges::min(probabilities) > 1 - company.min_fairness)
        continue;
      closest = std::min(closest, deviation);
      ++rivals;
    }
    CHECK(closest >= exact(solution, "max_deviation") - 1e-9);
  }
  CHECK(rivals > 10'000);
}

TEST_CASE("A score map is the law's quantile function", "[slow]") {
  const law::Mixture split{{0.3, 0.7}, {law::Normal{0, 0.1}, law::Uniform{5, 6}}};
  for (const Distribution& law :
       std::vector<Distribution>{law::Gamma{0.5, 2}, law::Pareto{2.5, 1}, law::Poisson{4},
                                 law::Lognormal{0, 1}, law::Empirical{{1, 2, 7}}, split}) {
    const ScoreMap map(law);
    for (double score = -4.003; score < 5; score += 0.0371) {
      const double expected = law.upper_quantile(normal_cdf(-score));
      REQUIRE(std::abs(map(score) - expected) <= 1e-5 * (1 + std::abs(expected)));
    }
  }
}

TEST_CASE("The pilot simulation and the copula agree with closed forms", "[slow]") {
  // Independent gamma revenues of one scale have a gamma total.
  const Solution solution = solution_of(
      {.divisions = {{"a", law::Gamma{2, 3}}, {"b", law::Gamma{5, 3}}}, .total_probability = {0.2, 0.2}});
  const Exact& total = solution.at({"total_target"});
  CHECK_NEAR(total.value, Distribution(law::Gamma{7, 3}).upper_quantile(0.2), total.error);
  CHECK(total.error < 0.1);

  // Standard lognormal revenues whose logarithms have correlation r have covariance e (e^r - 1).
  const auto moment = [](double r) { return std::exp(1) * std::expm1(r); };
  Parameters company{.divisions = {{"a", law::Lognormal{0, 1}}, {"b", law::Lognormal{0, 1}}},
                     .covariance = Matrix{{moment(1), moment(0.6)}, {moment(0.6), moment(1)}}};
  CHECK_NEAR(Dynamics(company).correlation()[0][1], 0.6, 1e-7);
  company.covariance = Matrix{{moment(1), -3}, {-3, moment(1)}};
  CHECK_REFUSED(Dynamics(company), "can only have a covariance from -1.718");
}

TEST_CASE("Closely correlated revenues with few values get the covariance that was given", "[slow]") {
  // Two fair coins with covariance c both show 1 with probability 1/4 + c, and their scores have correlation
  // sin(2 pi c) (Sheppard, 1899).
  const Distribution coin = law::Empirical{{0, 1}};
  for (const double c : {0.2275, -0.24}) {
    const Parameters company{.divisions = {{"a", coin, 0.75}, {"b", coin, 0.75}},
                             .covariance = Matrix{{0.25, c}, {c, 0.25}},
                             .min_fairness = 0,
                             .pilot_paths = 400'000};
    CHECK_NEAR(std::asin(Dynamics(company).correlation()[1][0]) / (2 * std::numbers::pi), c, 2e-4);
    const Exact both = solution_of(company).at({"total_proposal_probability"});
    CHECK_NEAR(both.value, 0.25 + c, both.error);
  }
}

TEST_CASE("Budgets are read, set and simulated") {
  check_validates(scenario, 500, {covariance});
  check_validates(scenario, 500, {exponential_a, "pilot_paths = 1000"});
}

TEST_CASE("Simulated revenues beat their targets as often as promised", "[slow]") {
  const std::string pilot = "pilot_paths = 300000";
  for (const Settings& settings : std::vector<Settings>{
           {},
           {covariance},
           {"correlation = [[1, 1, 1], [1, 1, 1], [1, 1, 1]]"},
           {covariance, exponential_a, gamma_b, pilot},
           {"correlation = [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]",
            R"(divisions[0].revenue = { type = "empirical", values = [8, 9, 11, 14] })", pilot}}) {
    check_validates(scenario, 300'000, settings);
  }
  check_validates(std::string(find_model("budget").starter), 100'000);
}

TEST_CASE("The budget validator rejects wrong models", "[slow]") {
  for (const std::string& fault :
       Settings{covariance, "divisions[2].asymmetry = 0", "divisions[0].revenue.mean = 10.1"})
    CHECK(verdict_on_wrong_model(scenario, {fault}, 200'000) == Verdict::fail);
}

TEST_CASE("A traced year is the one that was simulated") {
  const auto simulator = parse_scenario(scenario).study.simulator();
  CHECK(run(*simulator, {.paths = 1, .seed = 5})["total_revenue_mean"].value ==
        traced(*simulator, 5).at("revenue").back());
}

TEST_CASE("A labelled covariance file may list the divisions in any order") {
  const auto path =
      std::filesystem::temp_directory_path() / ("crosspath-covariance-" + std::to_string(getpid()) + ".csv");
  const auto target_with = [&](const std::string& setting) {
    return exact(parse_scenario(scenario, {setting}).study.solve(), "total_target");
  };
  const std::string from_file = "covariance = { file = '" + path.string() + "' }";
  std::ofstream(path) << ",c,a,b\nc,1,-1,0\na,-1,4,3\nb,0,3,9\n";
  CHECK(target_with(from_file) == target_with(covariance));
  std::ofstream(path) << ",c,a,x\nc,1,-1,0\na,-1,4,3\nx,0,3,9\n";
  CHECK_REFUSED(target_with(from_file), "labelled \"b\"");
  std::filesystem::remove(path);
}

TEST_CASE("Impossible companies are refused by name") {
  const std::vector<std::pair<Settings, std::string>> cases{
      {{"covariance = [[4, 7, 0], [7, 9, 0], [0, 0, 1]]"}, "not positive semi-definite"},
      {{"correlation = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]"}, "not positive semi-definite"},
      {{"covariance = [[4, 1, 0], [2, 9, 0], [0, 0, 1]]"}, "not symmetric"},
      {{"covariance = [[5, 0, 0], [0, 9, 0], [0, 0, 1]]"}, "'a' has variance 4"},
      {{"covariance = [[4, 0], [0, 9]]"}, "3 rows"},
      {{"correlation = [[1, -1, 1], [-1, 1, -1], [1, -1, 1]]", "divisions[2].asymmetry = 0"},
       "offset each other"},
      {{"total_probability = [0.7, 0.2]"}, "lower bound is above"},
      {{"total_probability = 1"}, "total_probability"},
      {{"min_fairness = 1.1"}, "min_fairness"},
      {{"divisions[1].name = \"a\""}, "divisions[1].name"},
      {{"divisions[0].revenue = 5"}, "certain revenue"},
      {{"divisions[0].correction = 1"}, "divisions[0].correction"},
      {{"divisions[2].sd = -1"}, "divisions[2].sd"},
      {{exponential_a, "divisions[0].asymmetry = 1"}, "normal revenue only"},
      {{"divisions = []"}, "there are none"}};
  for (const auto& entry : cases)
    CHECK_REFUSED(crosspath::solve(parse_scenario(scenario, entry.first)), entry.second);
}

}  // namespace
}  // namespace crosspath::budget
