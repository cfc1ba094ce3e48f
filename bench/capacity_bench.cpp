#include <benchmark/benchmark.h>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/models/capacity/planner.hpp"
#include "crosspath/validators/capacity/solver.hpp"

namespace crosspath::capacity {
namespace {

/// Demand that grows from the first period of Table 4.4 to its second.
std::vector<PeriodParameters> growing_demand(std::int64_t count) {
  std::vector<PeriodParameters> periods;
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

void solve_capacity(benchmark::State& state, const Prior& prior) {
  time_solver(state, [&] { return solve(Parameters{growing_demand(state.range(0)), prior}); });
}

/// The simulator's decision rules, which `run` and `validate` work out first.
void plan_capacity(benchmark::State& state, const Prior& prior) {
  with_threads(1, [&] {
    for ([[maybe_unused]] auto _ : state)
      benchmark::DoNotOptimize(
          Plans(dynamics_of(Parameters{growing_demand(state.range(0)), prior})).uninformed.data());
  });
}

void solve_learning_curve(benchmark::State& state) {
  time_solver(state,
              [&] { return solve(CurveParameters{{{"", growing_demand(state.range(0)), 12, 6, 30}}}); });
}

void solve_hard_capacity(benchmark::State& state) {
  const HardLimitParameters problem{growing_demand(2).back(), GammaPrior{3, 12, 36}};
  time_solver(state, [&] { return solve(problem, best_offer(problem)); });
}

BENCHMARK_CAPTURE(solve_capacity, normal, NormalPrior{10, 2, 3})
    ->Arg(2)
    ->Arg(10)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_capacity, gamma, GammaPrior{3, 12, 36})
    ->Arg(2)
    ->Arg(10)
    ->Arg(20)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(plan_capacity, gamma, GammaPrior{3, 12, 36})
    ->Arg(2)
    ->Arg(10)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_capacity, two_point, TwoPointPrior{4, 16, 2, 2})
    ->Arg(2)
    ->Arg(5)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(solve_learning_curve)->Arg(3)->Arg(50)->Unit(benchmark::kMillisecond);
BENCHMARK(solve_hard_capacity)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath::capacity
