#include <functional>

#include "commands.hpp"
#include "crosspath/io/files.hpp"
#include "crosspath/io/output/formats.hpp"
#include "terminal.hpp"

namespace crosspath::cli {
namespace {

Report carry_out(const Scenario& scenario, const Arguments& arguments, double alpha) {
  if (arguments.command == "solve") return solve(scenario, arguments.threads);
  ProgressMonitor monitor(arguments.quiet);
  RunOptions options = run_options(scenario, arguments);
  options.on_progress = std::ref(monitor);
  return arguments.command == "run" ? run(scenario, options) : validate(scenario, options, alpha);
}

std::string formatted(const std::vector<Report>& reports, const Arguments& arguments) {
  if (arguments.format == "json") return format_json(reports);
  return arguments.format == "csv" ? format_csv(reports) : format_table(reports, use_colour(arguments));
}

}  // namespace

RunOptions run_options(const Scenario& scenario, const Arguments& arguments) {
  return {.paths = arguments.paths.value_or(scenario.paths),
          .seed = arguments.seed.value_or(scenario.seed),
          .threads = arguments.threads,
          .simd = parse_target(arguments.simd)};
}

int scenario_command(const Arguments& arguments) {
  std::vector<Scenario> scenarios;
  std::vector<std::string> inputs = arguments.inputs;
  for (const std::string& path : arguments.inputs) {
    const auto& data_files =
        scenarios.emplace_back(load_scenario(path, arguments.settings)).document->data_files;
    inputs.insert(inputs.end(), data_files.begin(), data_files.end());
  }
  if (arguments.output) OutputFile::check(*arguments.output, inputs);

  const double alpha = arguments.alpha.value_or(default_alpha) / static_cast<double>(scenarios.size());
  std::vector<Report> reports;
  for (const Scenario& scenario : scenarios) {
    if (stop_signal() != 0) break;
    const Report& report = reports.emplace_back(carry_out(scenario, arguments, alpha));
    if (arguments.quiet) continue;
    for (const std::string& warning : report.warnings) complain("warning", warning);
  }
  deliver(arguments, formatted(reports, arguments), inputs);

  if (stop_signal() != 0) return signalled + stop_signal();
  if (arguments.command != "validate") return done;
  const Verdict verdict = overall_verdict(reports);
  if (verdict == Verdict::inconclusive) return undecided;
  return verdict == Verdict::pass ? done : check_failed;
}

int init_command(const Arguments& arguments) {
  deliver(arguments, find_model(arguments.inputs.front()).starter);
  return done;
}

}  // namespace crosspath::cli
