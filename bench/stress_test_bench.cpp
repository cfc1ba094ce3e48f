#include <benchmark/benchmark.h>

#include "crosspath/engine/run.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

constexpr const char* large_book = R"(
model = "stress_test"
loans = 5_000_000
periods = 13
period_length = 0.25
default_rate = { type = "piecewise_linear", times = [0, 1.25, 3.25], values = [0.02, 0.09, 0.03] }
origination_rate = 1_000_000
prepayment_rate = 0.12
maturity_rate = 0.05
loss_given_default = 0.45
exposure = 15_000
)";
constexpr const char* random_factor = R"(default_factor={ type = "gamma", shape = 4, rate = 4 })";
constexpr const char* formula =
    R"t(default_rate={ type = "expression", formula = "0.03 * (1 + log(1 + t))" })t";

void stress_test(benchmark::State& state, const std::vector<std::string>& settings) {
  constexpr std::uint64_t paths = 100'000;
  const auto simulator = parse_scenario(large_book, settings).study.simulator();
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(run(*simulator, {.paths = paths, .threads = 1}).paths);
  state.counters["paths/s"] = {paths, benchmark::Counter::kIsIterationInvariantRate};
}
BENCHMARK_CAPTURE(stress_test, large_book, {})->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(stress_test, random_factor, {random_factor})->Unit(benchmark::kMillisecond);

const bool registered =
    register_solver("stress_test/large_book", [] { return parse_scenario(large_book); }) &&
    register_solver("stress_test/random_factor",
                    [] { return parse_scenario(large_book, {random_factor}); }) &&
    register_solver("stress_test/formula",
                    [] { return parse_scenario(large_book, {random_factor, formula}); });

}  // namespace
}  // namespace crosspath::bench
