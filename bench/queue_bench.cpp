#include <benchmark/benchmark.h>

#include "baselines/queue.hpp"
#include "crosspath/models/arrivals/process.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered = register_workload({.name = "queue",
                                           .paths = 200'000,
                                           .baseline = queue_baseline,
                                           .result = arrivals::time_key("length_mean", 10)});

void queue_solver(benchmark::State& state, const std::vector<std::string>& settings) {
  const Scenario scenario = load_workload("queue", settings);
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(scenario.study.solve().values.size());
}

void in_milliseconds(benchmark::internal::Benchmark* timing) {
  timing->Unit(benchmark::kMillisecond)->MeasureProcessCPUTime();
}

BENCHMARK_CAPTURE(queue_solver, closed_form, {})->Apply(in_milliseconds);
BENCHMARK_CAPTURE(queue_solver, million_customers, {"initial=1e6", "arrival_rate=1e6"})
    ->Apply(in_milliseconds);
BENCHMARK_CAPTURE(queue_solver, kolmogorov,
                  {R"(service_time={ type = "exponential", mean = 2 })", R"(solver="kolmogorov")"})
    ->Apply(in_milliseconds);

}  // namespace
}  // namespace crosspath::bench
