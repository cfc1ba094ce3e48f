#include <algorithm>

#include "crosspath/models/budget/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/scenario/readers/on_demand.hpp"
#include "crosspath/validators/budget/solver.hpp"

namespace crosspath::budget {
namespace {

constexpr std::string_view starter =
    R"(# Revenue targets for a company's divisions: fair, achievable, and close to what they proposed.
format = 1
model = "budget"

total_probability = [0.4, 0.6]  # bounds on the probability that total revenue beats the total target
min_fairness = 0.9              # the divisions' probabilities may differ by 1 - min_fairness
correlation = [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 1]]  # or covariance; with neither, revenues are independent

[[divisions]]
name = "north"
revenue = { type = "normal", mean = 10, sd = 2 }     # or any other distribution
proposal = 11

[[divisions]]
name = "south"
revenue = { type = "normal", mean = 10, sd = 3 }
proposal = 12

[[divisions]]                   # one whose mean revenue is known only through its proposal
name = "export"
proposal = 9
correction = 1                  # the mean is thought to be proposal + correction,
asymmetry = 1.5                 # give or take this
sd = 2

[simulation]
paths = 1_000_000
seed = 1
)";

Distribution read_revenue(const Node& division) {
  if (division.one_of("revenue", "sd") == "revenue") {
    if (division.has("correction"))
      division["correction"].fail(
          "the revenue's mean is given already; to correct the proposal, give sd in its place");
    return read_distribution(division["revenue"]);
  }
  return division.checked([&] {
    const double mean = require_finite("proposal", division["proposal"].number()) +
                        require_finite("correction", division.number_or("correction", 0));
    return Distribution(law::Normal{mean, division["sd"].number()});
  });
}

/// A matrix with labels is put in the order of the divisions.
Matrix read_dependence(const Node& node, const std::vector<Division>& divisions) {
  const LabelledMatrix matrix = read_matrix(node);
  if (matrix.labels().size() != divisions.size()) return matrix.rows;
  std::vector<std::string> names(divisions.size());
  std::ranges::transform(divisions, names.begin(), &Division::name);
  return in_order_of(names, matrix, node, "label the matrix with the divisions' names");
}

Parameters read_company(const Node& scenario) {
  scenario.allow(
      {"divisions", "covariance", "correlation", "total_probability", "min_fairness", "pilot_paths"});
  Parameters company{.divisions = {}, .min_fairness = scenario.number_or("min_fairness", 1)};
  for (const Node& division : scenario["divisions"].items()) {
    division.allow({"name", "revenue", "proposal", "correction", "sd", "asymmetry"});
    company.divisions.push_back({.name = division["name"].text(),
                                 .revenue = read_revenue(division),
                                 .asymmetry = division.number_or("asymmetry", 0)});
    if (const auto proposal = division.find("proposal"))
      company.divisions.back().proposal = proposal->number();
  }
  if (const auto matrix = scenario.find("covariance"))
    company.covariance = read_dependence(*matrix, company.divisions);
  if (const auto matrix = scenario.find("correlation"))
    company.correlation = read_dependence(*matrix, company.divisions);
  const std::vector<double> bounds = scenario.numbers_or("total_probability", {0, 1});
  if (bounds.empty() || bounds.size() > 2)
    scenario["total_probability"].fail("give [low, high], or one value for both");
  company.total_probability = {bounds.front(), bounds.back()};
  if (const auto paths = scenario.find("pilot_paths"))
    company.pilot_paths = paths->whole(min_pilot_paths, max_pilot_paths);
  return company;
}

Study read(const Node& scenario) {
  const Dynamics revenues(read_company(scenario));
  const auto set = on_demand([revenues] { return std::make_shared<const Budget>(revenues); });
  return {.simulator = [set] { return std::make_unique<Simulator>(set.get()); },
          .solve = [set] { return solve(set.get()->revenues.company(), decision_of(*set.get())); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"budget", "Fair and achievable revenue targets for a company's divisions", starter, read};
}

}  // namespace crosspath::budget
