#include "crosspath/io/service.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <map>

#include "crosspath/engine/parallel.hpp"

namespace crosspath {
namespace {

Report start_report(const Scenario& scenario) {
  return {
      .scenario = scenario.document->name, .model = scenario.model, .warnings = scenario.document->warnings};
}

void add_warnings(Report& report, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::find(report.warnings, warning) == report.warnings.end())
      report.warnings.push_back(warning);
  }
}

/// One warning for each result and caveat, however many points share it.
void add_caveats(Report& report, const Estimates& estimates) {
  std::map<std::pair<std::string, std::string>, std::vector<const Key*>> affected;
  for (const Estimate& row : estimates.rows) {
    if (!row.caveat.empty()) affected[{row.key.name, row.caveat}].push_back(&row.key);
  }
  for (const auto& [what, keys] : affected) {
    const std::string where =
        keys.size() == 1 ? to_string(*keys[0]) : fmt::format("{} at {} points", what.first, keys.size());
    report.warnings.push_back(where + ": " + what.second);
  }
}

Simulation simulate(const Scenario& scenario, const Simulator& simulator, const RunOptions& options,
                    Report& report) {
  Simulation simulation = scenario.root().checked([&] { return run(simulator, options); });
  report.seed = simulation.seed;
  report.paths = simulation.paths;
  report.method = simulation.method;
  report.facts = simulation.facts;
  add_warnings(report, simulation.notes);
  add_caveats(report, simulation);
  return simulation;
}

Solution timed_solution(const Scenario& scenario, unsigned threads, Report& report) {
  const auto start = std::chrono::steady_clock::now();
  Solution solution;
  with_threads(threads, [&] { solution = scenario.root().checked(scenario.study.solve); });
  report.solver_seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  add_warnings(report, solution.notes);
  return solution;
}

}  // namespace

std::string_view version() {
  return CROSSPATH_VERSION;
}

RunOptions options_for(const Scenario& scenario) {
  return {.paths = scenario.paths, .seed = scenario.seed};
}

Report run(const Scenario& scenario, const RunOptions& options) {
  Report report = start_report(scenario);
  const auto simulator = scenario.root().checked(scenario.study.simulator);
  const Simulation simulation = simulate(scenario, *simulator, options, report);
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

Report validate(const Scenario& scenario, const RunOptions& options, double alpha) {
  Report report = start_report(scenario);
  const auto simulator = scenario.root().checked(scenario.study.simulator);
  const Solution solution = timed_solution(scenario, options.threads, report);
  const Simulation simulation = simulate(scenario, *simulator, options, report);
  Validation validation;
  with_threads(options.threads, [&] { validation = validate(simulation, solution, alpha); });
  report.results = std::move(validation.results);
  report.verdict = validation.verdict;
  report.alpha = alpha;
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
