#include "crosspath/engine/run.hpp"

#include <chrono>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/run/block_runner.hpp"

namespace crosspath {

std::string_view to_string(StopReason reason) {
  return reason == StopReason::paths ? "paths" : "interrupted";
}

Simulation run(const Simulator& simulator, const RunOptions& options) {
  require_between("paths", static_cast<double>(options.paths), 1, max_paths);
  require_between("threads", options.threads, 0, max_threads);
  require_supported(options.simd);
  const auto start = std::chrono::steady_clock::now();
  const auto seconds = [&] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };

  RunFacts facts{.threads = options.threads == 0 ? default_threads() : options.threads, .simd = options.simd};
  BlockRunner runner(simulator, options.seed, facts.threads, options.simd);
  const std::uint64_t block_paths = runner.block_paths();
  BlockTree tree;
  runner.extend(tree, options.paths / block_paths, [&] {
    if (options.on_progress && !options.on_progress({tree.end() * block_paths, options.paths, seconds()})) {
      facts.stopped = StopReason::interrupted;
    }
    return facts.stopped == StopReason::paths;
  });
  Tallies total = tree.total(simulator.layout());
  if (facts.stopped == StopReason::paths) total.merge(runner.play(tree.end(), options.paths % block_paths));
  facts.seconds = seconds();
  facts.events = total.events;

  Simulation simulation{{}, total.paths, options.seed, simulator.method(), facts};
  simulator.estimate(total, simulation);
  simulation.named(total);
  return simulation;
}

}  // namespace crosspath
