#include "crosspath/service/service.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/service/preparation.hpp"
#include "crosspath/service/simulation_job.hpp"
#include "crosspath/validators/definitions.hpp"
#include "crosspath/validators/unchecked.hpp"

namespace crosspath {
namespace {

Report start_report(const Scenario& scenario) {
  return {
      .scenario = scenario.document->name, .model = scenario.model, .warnings = scenario.document->warnings};
}

Solution timed_solution(const Scenario& scenario, const Preparation& preparation, Report& report) {
  const double start = preparation.seconds_spent();
  Solution solution;
  preparation.perform("solving", [&] { solution = scenario.root().checked(scenario.study.solve); });
  report.solver_seconds = preparation.seconds_spent() - start;
  add_warnings(report, solution.notes);
  return solution;
}

void record(Validation validation, double alpha, Report& report) {
  report.results = std::move(validation.results);
  report.findings = std::move(validation.findings);
  report.verdict = validation.verdict;
  report.alpha = alpha;
}

/// A failed row for each input whose mean or integral, as the engine has it, departs from its definition.
std::vector<Result> check_inputs(const Document& document) {
  std::vector<Result> failures;
  for (const auto& [key, distribution, point] : document.distributions) {
    if (auto failure = check_definition(distribution, to_string(Key{key, point})))
      failures.push_back(*failure);
  }
  for (const auto& [key, rate, horizon, point] : document.rates) {
    if (auto failure = check_definition(rate, horizon.time, to_string(Key{key, point})))
      failures.push_back(*failure);
  }
  return failures;
}

/// For Request::strict.
void require_all_checked(Report& report) {
  if (report.verdict != Verdict::pass || unchecked_results(report.results).empty()) return;
  report.verdict = Verdict::inconclusive;
  report.warnings.emplace_back("some results went unchecked, so with --strict the whole does not pass");
}

/// Solves, simulates, and puts the verdicts in the report.
void cross_check(const Scenario& scenario, const Request& request, double alpha, Report& report) {
  SimulationJob job(scenario, request);
  const Solution solution = timed_solution(scenario, job.preparation(), report);
  std::vector<Result> wrong_inputs;
  job.preparation().perform("checking the inputs", [&] { wrong_inputs = check_inputs(*scenario.document); });
  const auto judge = [&](const Estimates& estimates) {
    Validation validation;
    with_threads(request.threads, [&] {
      validation =
          scenario.root().checked([&] { return validate(estimates, solution, alpha, scenario.hypotheses); });
    });
    return validation;
  };
  // A hypothesis that matches no result is refused before a long run.
  if (!scenario.hypotheses.empty()) job.preparation().perform("setting up", [&] { judge(job.pilot()); });

  Shortfall goal;
  if (request.resolution) {
    goal = [&](const Estimates& estimates) {
      return resolution_shortfall(judge(estimates), *request.resolution, request.on);
    };
  }
  const Simulation simulation = job.simulate(report, goal);
  Validation validation = simulation.paths > 0 ? judge(simulation) : Validation();
  if (request.resolution && !resolves(validation, *request.resolution, request.on)) {
    report.warnings.push_back(
        fmt::format("a relative bias of {:g} might have gone unnoticed: the run ended too soon, or a "
                    "value is missing or too rough for that",
                    *request.resolution));
    if (validation.verdict == Verdict::pass) validation.verdict = Verdict::inconclusive;
  }
  if (!wrong_inputs.empty()) validation.verdict = Verdict::fail;
  std::ranges::move(wrong_inputs, std::back_inserter(validation.results));
  record(std::move(validation), alpha, report);
  if (request.strict) require_all_checked(report);
}

}  // namespace

std::string_view version() {
  return CROSSPATH_VERSION;
}

Key parse_result_choice(std::string_view text) {
  const std::size_t colon = text.find(':');
  Key key{std::string(text.substr(0, colon))};
  if (colon == std::string_view::npos) return key;
  for (const std::string_view pair : split(text.substr(colon + 1), ',')) {
    const std::size_t equals = pair.find('=');
    if (equals == std::string_view::npos) {
      throw InputError(fmt::format("--on {}: write it as NAME or NAME:coordinate=value,...", text));
    }
    const std::string name(pair.substr(0, equals));
    const std::string value(pair.substr(equals + 1));
    const auto number = parse_exactly<double>(value);
    key = number ? key.with(name, *number) : key.with(name, value);
  }
  return key;
}

Report run(const Scenario& scenario, const Request& request) {
  if (request.resolution)
    throw InputError("--resolution is an option of validate; for run, use --relative-error");
  Report report = start_report(scenario);
  const Simulation simulation = SimulationJob(scenario, request).simulate(report);
  for (const Estimate& estimate : simulation.rows)
    report.results.emplace_back(Result{.key = estimate.key}).show(estimate);
  return report;
}

Report solve(const Scenario& scenario, unsigned threads) {
  return solve_within(scenario, {.threads = threads});
}

Report solve_within(const Scenario& scenario, const Request& request) {
  Report report = start_report(scenario);
  const Solution solution = timed_solution(scenario, Preparation(request), report);
  for (const Exact& exact : solution.values)
    report.results.emplace_back(Result{.key = exact.key}).show(exact);
  return report;
}

Report validate(const Scenario& scenario, const Request& request, double alpha) {
  require_between("alpha", alpha, 1e-100, 0.5);
  if (request.resolution) require_between("resolution", *request.resolution, 1e-9, 1);
  Report report = start_report(scenario);
  try {
    cross_check(scenario, request, alpha, report);
  } catch (const TimeLimitReached& error) {
    report.warnings.emplace_back(error.what());
    record({}, alpha, report);
  }
  return report;
}

Report make_report(std::string model, const Simulation& simulation, const Solution& solution, double alpha) {
  Report report{.scenario = "", .model = std::move(model), .warnings = solution.notes};
  describe_run(simulation, report);
  record(validate(simulation, solution, alpha), alpha, report);
  return report;
}

Verdict overall_verdict(std::span<const Report> reports) {
  const auto is = [](Verdict verdict) {
    return [verdict](const Report& report) { return report.verdict == verdict; };
  };
  if (std::ranges::any_of(reports, is(Verdict::fail))) return Verdict::fail;
  return !reports.empty() && std::ranges::all_of(reports, is(Verdict::pass)) ? Verdict::pass
                                                                             : Verdict::inconclusive;
}

}  // namespace crosspath
