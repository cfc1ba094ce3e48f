#include <benchmark/benchmark.h>

#include "baselines/arrivals.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/models/arrivals/parameters.hpp"
#include "floor.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const Key last_count = arrivals::time_key("count_mean", 10);

const bool registered =
    register_workload({.name = "arrivals",
                       .paths = 400'000,
                       .baseline = arrivals_baseline,
                       .result = last_count,
                       .floor = arrivals_floor}) &&
    register_workload({.name = "arrivals_tabulated",
                       .paths = 400'000,
                       .baseline = tabulated_arrivals_baseline,
                       .result = last_count,
                       .file = "arrivals",
                       .settings = {std::string("rate=") + tabulated_rate}}) &&
    register_solver("arrivals", "with_indices", {"indices=[1, 10, 100]"}) &&
    register_solver("arrivals", "gaps_over_many_cycles",
                    {R"(rate={ type = "sinusoid", mean = 0.001, amplitude = 0.001, period = 1 })",
                     "times=[90, 120]", "indices=[2, 10]"});

/// The time for an arrival should not grow with their number on a path.
void arrivals_by_horizon(benchmark::State& state) {
  const auto simulator =
      load_workload("arrivals", {"times=" + std::to_string(state.range(0))}).study.simulator();
  const RunOptions options{.paths = static_cast<std::uint64_t>(4'096'000 / state.range(0)), .threads = 1};
  std::uint64_t events = 0;
  for ([[maybe_unused]] auto _ : state) events += run(*simulator, options).facts.events;
  state.counters["events/s"] = {static_cast<double>(events), benchmark::Counter::kIsRate};
}
BENCHMARK(arrivals_by_horizon)->RangeMultiplier(10)->Range(10, 1000)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath::bench
