#include "crosspath/service/service.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/service/simulation_job.hpp"

namespace crosspath {
namespace {

Report start_report(const Scenario& scenario) {
  return {
      .scenario = scenario.document->name, .model = scenario.model, .warnings = scenario.document->warnings};
}

Solution timed_solution(const Scenario& scenario, unsigned threads, Report& report) {
  require_between("threads", threads, 0, max_threads);
  const auto start = std::chrono::steady_clock::now();
  Solution solution;
  with_threads(threads, [&] { solution = scenario.root().checked(scenario.study.solve); });
  report.solver_seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  add_warnings(report, solution.notes);
  return solution;
}

void record(Validation validation, double alpha, Report& report) {
  report.results = std::move(validation.results);
  report.findings = std::move(validation.findings);
  report.verdict = validation.verdict;
  report.alpha = alpha;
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
  Report report = start_report(scenario);
  const Solution solution = timed_solution(scenario, threads, report);
  for (const Exact& exact : solution.values)
    report.results.emplace_back(Result{.key = exact.key}).show(exact);
  return report;
}

Report validate(const Scenario& scenario, const Request& request, double alpha) {
  require_between("alpha", alpha, 1e-100, 0.5);
  if (request.resolution) require_between("resolution", *request.resolution, 1e-9, 1);
  Report report = start_report(scenario);
  SimulationJob job(scenario, request);
  const Solution solution = timed_solution(scenario, request.threads, report);
  const auto judge = [&](const Estimates& estimates) {
    Validation validation;
    with_threads(request.threads, [&] {
      validation =
          scenario.root().checked([&] { return validate(estimates, solution, alpha, scenario.hypotheses); });
    });
    return validation;
  };
  if (!scenario.hypotheses.empty())
    judge(job.pilot());  // One that matches no result is refused before a long run.

  Shortfall goal;
  if (request.resolution) {
    goal = [&](const Estimates& estimates) {
      return resolution_shortfall(judge(estimates), *request.resolution, request.on);
    };
  }
  Validation validation = judge(job.simulate(report, goal));
  if (request.resolution && !resolves(validation, *request.resolution, request.on)) {
    report.warnings.push_back(
        fmt::format("a relative bias of {:g} might have gone unnoticed: the run ended too soon, or a "
                    "value is missing or too rough for that",
                    *request.resolution));
    if (validation.verdict == Verdict::pass) validation.verdict = Verdict::inconclusive;
  }
  record(std::move(validation), alpha, report);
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
