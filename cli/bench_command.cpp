#include <algorithm>

#include "commands.hpp"
#include "crosspath/report/throughput_output.hpp"
#include "terminal.hpp"

namespace crosspath::cli {

int bench_command(const Arguments& arguments) {
  ThroughputRequest request{.threads = arguments.request.threads, .paths = arguments.request.paths};
  if (arguments.simd_given) request.simd = arguments.request.simd;
  request.seconds = arguments.request.max_seconds.value_or(request.seconds);
  std::vector<Scenario> scenarios;
  std::vector<std::string> inputs;
  for (const std::string& path : arguments.inputs) {
    const Scenario& scenario = scenarios.emplace_back(load_scenario(path, arguments.settings));
    std::ranges::copy(scenario.files(), std::back_inserter(inputs));
    warn(arguments, scenario.document->warnings);
  }
  if (scenarios.empty()) scenarios.push_back(standard_workload(arguments.settings));
  check_destinations({arguments.output}, inputs);
  std::vector<Throughput> measurements;
  for (const Scenario& scenario : scenarios)
    std::ranges::copy(measure_throughput(scenario, request), std::back_inserter(measurements));
  deliver(arguments, format_throughput(measurements, arguments.format), inputs);
  return done;
}

}  // namespace crosspath::cli
