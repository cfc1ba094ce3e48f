// The ruin solver's time and error as a book grows from a hundred claims a year to a million.

#include <benchmark/benchmark.h>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/surplus/ruin_curve.hpp"
#include "crosspath/validators/surplus/solver.hpp"

namespace crosspath::bench {
namespace {

/// One year at a safety loading of 5%, from the capital at which ruin has a probability of about 0.5%. The
/// arguments are the claims a year and the interest in percent.
void ruin_solver(benchmark::State& state, const Distribution& claim) {
  surplus::Parameters book{.capitals = {0},
                           .times = {1},
                           .safety_loading = 0.05,
                           .interest = static_cast<double>(state.range(1)) / 100,
                           .claim_rate = static_cast<double>(state.range(0)),
                           .claim_size = claim};
  book.capitals = {surplus::required_capital(surplus::derive_risk_process(book), 0.005, 1).value().value};
  Solution solution;
  for ([[maybe_unused]] auto _ : state) with_threads(1, [&] { solution = surplus::solve(book); });
  const Exact& ruin = solution.at(surplus::ruin_key("ruin_probability", book.capitals[0], 1));
  state.counters["capital"] = book.capitals[0];
  state.counters["relative_error"] = ruin.error / ruin.value;
}

void ruin_solver_sizes(benchmark::internal::Benchmark* family) {
  family->ArgNames({"claims", "interest"})
      ->ArgsProduct({{100, 1000, 10'000, 100'000, 1'000'000}, {0, 3}})
      ->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(ruin_solver, gamma, Distribution(law::Gamma{2, 2500}))->Apply(ruin_solver_sizes);
BENCHMARK_CAPTURE(ruin_solver, lognormal, Distribution(law::Lognormal{8, 1.5}))->Apply(ruin_solver_sizes);

}  // namespace
}  // namespace crosspath::bench
