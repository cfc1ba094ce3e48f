#include <benchmark/benchmark.h>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace {

/// Demand that grows from the first period of Table 4.4 to its second.
std::vector<Period> growing_demand(std::int64_t count) {
  std::vector<Period> periods;
  for (std::int64_t t = 0; t < count; ++t)
    periods.push_back({40 + 30 * static_cast<double>(t) / static_cast<double>(count - 1), 0.5, 8.5, 2.2, 3});
  return periods;
}

template <class Solve>
void time_solver(benchmark::State& state, const Solve& solve_once) {
  with_threads(1, [&] {
    for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(solve_once().values.data());
  });
}

void solve_capacity(benchmark::State& state, const Consumption::Law& law) {
  time_solver(state, [&] { return solve(Plans({growing_demand(state.range(0)), Consumption(law)})); });
}

void solve_learning_curve(benchmark::State& state) {
  time_solver(state, [&] { return solve(Schedule({{"", growing_demand(state.range(0)), {12, 6, 30}}})); });
}

void solve_hard_capacity(benchmark::State& state) {
  const HardLimit problem{growing_demand(2).back(), Consumption(GammaUse{3, 12, 36})};
  time_solver(state, [&] { return solve(problem, problem.best_decision()); });
}

BENCHMARK_CAPTURE(solve_capacity, normal, NormalUse{10, 2, 3})
    ->Arg(2)
    ->Arg(10)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_capacity, gamma, GammaUse{3, 12, 36})->Arg(2)->Arg(10)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_capacity, two_point, TwoPointUse{4, 16, 2, 2})
    ->Arg(2)
    ->Arg(5)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(solve_learning_curve)->Arg(3)->Arg(50)->Unit(benchmark::kMillisecond);
BENCHMARK(solve_hard_capacity)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath::capacity
