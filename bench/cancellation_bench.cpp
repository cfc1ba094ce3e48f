#include <benchmark/benchmark.h>

#include "baselines/cancellation.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered = register_workload({.name = "cancellation",
                                           .paths = 4'000'000,
                                           .baseline = cancellation_baseline,
                                           .result = {"surplus_mean"}});

void solve_cancellation(benchmark::State& state, const std::vector<std::string>& settings) {
  const Scenario scenario = load_workload("cancellation", settings);
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(scenario.study.solve().values.data());
}

BENCHMARK_CAPTURE(solve_cancellation, workload, {})->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_cancellation, 40_periods_of_1000_claims, {"periods=40", "prior.frequency=1000"})
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_cancellation, the_same_with_a_vague_prior,
                  {"periods=40", "prior.frequency=1000", "prior.weight=0.001"})
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath::bench
