#include <benchmark/benchmark.h>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/budget/solver.hpp"

namespace crosspath::budget {
namespace {

void solve_budget(benchmark::State& state, const law::Family& revenue) {
  const auto size = static_cast<std::size_t>(state.range(0));
  Parameters company{.divisions = {},
                     .correlation = Matrix(size, std::vector(size, 0.3)),
                     .total_probability = {0.4, 1},
                     .min_fairness = 0.9};
  for (std::size_t i = 0; i < size; ++i) {
    company.divisions.push_back({std::to_string(i), Distribution(revenue), 11 + static_cast<double>(i % 2)});
    (*company.correlation)[i][i] = 1;
  }
  with_threads(1, [&] {
    for ([[maybe_unused]] auto _ : state)
      benchmark::DoNotOptimize(solve(company, decide(company)).values.data());
  });
}

BENCHMARK_CAPTURE(solve_budget, normal, law::Normal{10, 2})->Arg(4)->Arg(500)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(solve_budget, gamma, law::Gamma{25, 0.4})->Arg(4)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath::budget
