// The part of a run that one thread at a time must do: dealing a task, and merging its tallies.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>

#include "crosspath/engine/run/block_runner.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

/// The runner aims at 4 ms a task and rounds down to a power of two of blocks, so this is the shortest.
constexpr double task_seconds = 0.002;

/// The median of several timings.
template <class Job>
double seconds_of(const Job& job) {
  std::array<double, 21> times{};
  for (double& time : times) {
    const auto start = std::chrono::steady_clock::now();
    job();
    time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

/// An upper bound: it includes setting up the pipeline, which a run does once, and an empty block.
double dealing_seconds() {
  struct Idle final : Simulator {
    void simulate(Stream& /*random*/, Outcomes& /*out*/) const override {}
  };
  const Idle idle;
  BlockRunner runner(idle, 1, 1, best_target(), 1);
  BlockTree tree;
  return seconds_of([&] { runner.extend(tree, tree.end() + 1, [] { return true; }); });
}

void measure_serial_share(benchmark::State& state, const std::string& workload) {
  const auto simulator = load_workload(workload).study.simulator();
  const BlockRunner runner(*simulator, 1, 1, best_target());
  const auto play = [&] { return runner.play(0, block_paths_for(*simulator)); };
  for ([[maybe_unused]] auto _ : state) {
    const Tallies part = play();
    Tallies total = part;
    // Each task adds a node to the tree, and so one merge on average.
    const double merging = seconds_of([&] { total.merge(part); });
    const double dealing = dealing_seconds();
    const double share = (merging + dealing) / std::max(task_seconds, seconds_of(play));
    const auto amdahl = [&](double cores) { return 1 / (share + (1 - share) / cores); };
    state.counters = {{"merge us", 1e6 * merging},
                      {"deal us", 1e6 * dealing},
                      {"serial %", 100 * share},
                      {"projected 64", amdahl(64)},
                      {"projected 1024", amdahl(1024)}};
  }
}

const bool registered = [] {
  for (const std::string name : {"surplus", "arrivals", "queue", "cancellation", "open_chain"}) {
    benchmark::RegisterBenchmark(("serial/" + name).c_str(), measure_serial_share, name)->Iterations(1);
  }
  return true;
}();

}  // namespace
}  // namespace crosspath::bench
