#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <filesystem>

#include "cluster.hpp"
#include "commands.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/service/preparation.hpp"
#include "terminal.hpp"

namespace crosspath::cli {
namespace {

namespace fs = std::filesystem;

bool is_folder(const std::string& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

/// For `validate`, a folder stands for the .toml files in it and below it, in order of name.
std::vector<std::string> scenario_files(const Arguments& arguments) {
  std::vector<std::string> files;
  for (const std::string& input : arguments.inputs) {
    if (arguments.command != "validate" || !is_folder(input)) {
      files.push_back(input);
      continue;
    }
    const auto before = static_cast<std::ptrdiff_t>(files.size());
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(input)) {
      const fs::path& path = entry.path();
      if (path.extension() == ".toml" && !path.filename().string().starts_with('.') && !entry.is_directory())
        files.push_back(path.string());
    }
    if (std::ssize(files) == before)
      throw InputError(input + ": this folder has no .toml file; name one that has scenarios");
    std::sort(files.begin() + before, files.end());
  }
  return files;
}

/// Work that is out of time unwinds by itself, unless it is waiting for input or is within one long call of a
/// library. This long after the limit, `run` and `solve` end the process instead, to the same effect.
constexpr double forced_exit_seconds = 0.7;

Request monitored_request(const Arguments& arguments, ProgressMonitor& monitor) {
  Request request = monitor.watch(arguments.request);
  if (!request.max_seconds || arguments.command == "validate" || cluster() != nullptr) return request;
  request.on_preparing = [&monitor, show = request.on_preparing, limit = *request.max_seconds](
                             std::string_view activity, double seconds) {
    if (show) show(activity, seconds);
    if (seconds < limit + forced_exit_seconds) return;
    monitor.wipe();
    complain("error", TimeLimitReached("while " + std::string(activity)).what());
    std::_Exit(other_failure);
  };
  return request;
}

/// Also gives the time that this took, which counts against the scenario's --max-seconds.
Scenario read_one(const std::string& path, const Arguments& arguments, double& seconds) {
  ProgressMonitor monitor(arguments.quiet || !is_leader());
  Request request = monitored_request(arguments, monitor);
  Scenario scenario = read_within(request, [&] { return load_scenario(path, arguments.settings); });
  seconds = request.seconds_spent;
  return scenario;
}

Report carry_out(const Scenario& scenario, const Arguments& arguments, double alpha, double reading_seconds) {
  ProgressMonitor monitor(arguments.quiet || !is_leader());
  Request request = monitored_request(arguments, monitor);
  request.seconds_spent = reading_seconds;
  if (arguments.command == "solve") return solve_within(scenario, request);
  request.cluster = cluster();
  request.keep_history = arguments.report.has_value();
  return arguments.command == "run" ? run(scenario, request) : validate(scenario, request, alpha);
}

std::string formatted(const std::vector<Report>& reports, const Arguments& arguments) {
  if (arguments.format == "json") return format_json(reports);
  if (arguments.format == "csv") return format_csv(reports);
  const bool colour = use_colour(arguments);
  return std::ranges::any_of(arguments.inputs, is_folder) ? format_summary(reports, colour)
                                                          : format_table(reports, colour);
}

bool was_interrupted(const std::vector<Report>& reports) {
  return !reports.empty() && reports.back().facts && reports.back().facts->stopped == StopReason::interrupted;
}

int exit_status(const std::vector<Report>& reports, const Arguments& arguments) {
  if (stop_signal() != 0 || was_interrupted(reports))
    return signalled + (stop_signal() != 0 ? stop_signal() : SIGTERM);
  if (!reports.back().checkpoint_error.empty()) return other_failure;
  if (arguments.command != "validate") return done;
  const Verdict verdict = overall_verdict(reports);
  if (verdict == Verdict::inconclusive) return undecided;
  return verdict == Verdict::pass ? done : check_failed;
}

/// A `validate` that runs out of time is inconclusive, however early. No file is written, since the
/// scenario's data files, which an output must not replace, are not known yet.
int report_unread(const std::string& path, const TimeLimitReached& error, const Arguments& arguments) {
  if (!is_leader()) return undecided;
  complain("warning", error.what());
  const Report report{
      .scenario = path, .model = "", .warnings = {error.what()}, .verdict = Verdict::inconclusive};
  if (arguments.output.value_or("-") == "-") print_to_stdout(formatted({report}, arguments));
  return undecided;
}

}  // namespace

int scenario_command(const Arguments& arguments) {
  std::vector<Scenario> scenarios;
  std::vector<std::string> inputs;
  std::vector<double> reading_seconds;
  for (const std::string& path : scenario_files(arguments)) {
    try {
      scenarios.push_back(read_one(path, arguments, reading_seconds.emplace_back()));
    } catch (const TimeLimitReached& error) {
      if (arguments.command != "validate") throw;
      return report_unread(path, error, arguments);
    }
    std::ranges::copy(scenarios.back().files(), std::back_inserter(inputs));
  }
  if (scenarios.size() > 1 && arguments.request.checkpoint)
    throw InputError("--checkpoint holds one run; give one scenario");
  if (is_leader())
    check_destinations({arguments.request.checkpoint, arguments.output, arguments.report}, inputs);

  const double alpha = arguments.alpha.value_or(default_alpha) / static_cast<double>(scenarios.size());
  std::vector<Report> reports;
  for (std::size_t i = 0; i < scenarios.size(); ++i) {
    if (was_interrupted(reports) || (stop_signal() != 0 && cluster() == nullptr)) break;
    const Report& report =
        reports.emplace_back(carry_out(scenarios[i], arguments, alpha, reading_seconds[i]));
    if (!report.checkpoint_error.empty()) complain("error", report.checkpoint_error);
    if (arguments.quiet || !is_leader()) continue;
    for (const std::string& warning : report.warnings) {
      complain("warning", scenarios.size() > 1 && !warning.starts_with(report.scenario)
                              ? report.scenario + ": " + warning
                              : warning);
    }
  }
  if (is_leader()) {
    deliver(arguments, formatted(reports, arguments), inputs);
    if (arguments.report) write_report(arguments, scenarios, reports, inputs);
  }
  return exit_status(reports, arguments);
}

int init_command(const Arguments& arguments) {
  deliver(arguments, find_model(arguments.inputs.front()).starter);
  return done;
}

}  // namespace crosspath::cli
