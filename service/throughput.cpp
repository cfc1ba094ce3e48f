#include "crosspath/service/throughput.hpp"

#include <algorithm>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/watcher.hpp"

namespace crosspath {
namespace {

/// Plays for about this long. Blocks that the time limit cut off took time but added no paths, so after those
/// the paths that did finish are timed again, with no limit.
Simulation run_for(double seconds, const Simulator& simulator, RunOptions options) {
  options.max_seconds = seconds;
  Simulation timed = run(simulator, options);
  if (timed.paths >= block_paths_for(simulator) && timed.facts.seconds < seconds + block_grace_seconds)
    return timed;
  options.paths = std::max<std::uint64_t>(timed.paths, options.threads);
  options.max_seconds = infinity;
  return run(simulator, options);
}

}  // namespace

std::vector<Throughput> measure_throughput(const Scenario& scenario, const ThroughputRequest& request) {
  std::unique_ptr<Simulator> simulator;
  with_threads(request.threads, [&] { simulator = scenario.root().checked(scenario.study.simulator); });
  const unsigned most = request.threads > 0 ? request.threads : default_threads();
  std::vector<Throughput> measurements;
  for (const SimdTarget simd : request.simd ? std::vector{*request.simd} : supported_targets()) {
    for (unsigned threads = 1;; threads = std::min(2 * threads, most)) {
      RunOptions options{.paths = request.paths.value_or(max_paths),
                         .seed = scenario.seed,
                         .threads = threads,
                         .simd = simd};
      // A short run first starts the threads and fills the caches.
      options.max_seconds = request.seconds / 10;
      run(*simulator, options);
      options.max_seconds = infinity;
      const Simulation timed =
          request.paths ? run(*simulator, options) : run_for(request.seconds, *simulator, options);
      measurements.push_back(
          {scenario.document->name, scenario.model, timed.method, timed.paths, timed.facts});
      if (threads == most) break;
    }
  }
  return measurements;
}

Scenario standard_workload(const std::vector<std::string>& settings) {
  constexpr std::string_view text = R"(
    model = "surplus"
    capital = 5
    times = 20
    premium_rate = 1.1
    interest = 0.05
    claim_rate = 1
    claim_size = { type = "exponential", mean = 1 })";
  return read_scenario({.root = parse_toml(text, "surplus"), .name = "surplus"}, settings);
}

}  // namespace crosspath
