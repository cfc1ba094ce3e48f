#include <benchmark/benchmark.h>

#include <memory>
#include <string>

#include "baselines/open_chain.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/fitting/inflow/order_search.hpp"
#include "crosspath/models/open_chain/simulator.hpp"
#include "crosspath/validators/open_chain/solver.hpp"
#include "floor.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

using namespace open_chain;

const bool registered = register_workload({.name = "open_chain",
                                           .paths = 24'576,
                                           .baseline = open_chain_baseline,
                                           .result = {"class_mean", {{"time", 106.0}, {"class", "c3"}}},
                                           .floor = open_chain_floor});

const SarimaInflow seasonal_inflow{.trend = Rate::sigmoid(500, 35, 0.08),
                                   .model = {.ar = {0.438344}, .seasonal_ar = {0.478033}, .season = 34},
                                   .noise_variance = 3600};

/// 200 classes in a ring over 360 dates, each leading to itself and the next few.
std::shared_ptr<const Dynamics> sparse_chain(std::size_t per_row, Mode mode) {
  constexpr std::size_t classes = 200;
  Parameters given{.entry = std::vector<double>(classes),
                   .initial = std::vector<double>(classes, 10'000),
                   .times = {360},
                   .mode = mode,
                   .inflow = seasonal_inflow};
  given.entry[0] = 1;
  for (std::size_t from = 0; from < classes; ++from) {
    given.classes.push_back(std::to_string(from));
    std::vector<double>& row = given.transitions.emplace_back(classes);
    for (std::size_t step = 0; step < per_row; ++step)
      row[(from + step) % classes] = 1 / static_cast<double>(per_row);
  }
  return std::make_shared<const Dynamics>(given);
}

void count_entries(benchmark::State& state, double entries) {
  state.counters["per entry"] = {entries,
                                 benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void time_sparse_paths(benchmark::State& state, Mode mode) {
  const auto chain = sparse_chain(static_cast<std::size_t>(state.range(0)), mode);
  const open_chain::Simulator simulator(chain);
  constexpr std::uint64_t paths = 64;
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(run(simulator, {.paths = paths, .threads = 1}).paths);
  count_entries(state, paths * chain->total_entries());
}

void time_sparse_solver(benchmark::State& state) {
  const auto chain = sparse_chain(static_cast<std::size_t>(state.range(0)), Mode::scheme);
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(solve(chain->given()).values.size());
  count_entries(state, chain->total_entries());
}

/// The whole search, on 106 synthetic months with the season unknown.
void time_search(benchmark::State& state, bool sigmoid) {
  const open_chain::Simulator simulator(std::make_shared<const Dynamics>(Parameters{
      .classes = {"all"}, .transitions = {{1}}, .entry = {1}, .times = {106}, .inflow = seasonal_inflow}));
  std::vector<double> series;
  Stream random(1, 0);
  simulator.trace(random, [&](std::string_view name, double, double value) {
    if (name == "inflow") series.push_back(value);
  });
  for ([[maybe_unused]] auto _ : state)
    state.counters["models"] = static_cast<double>(search_inflow(series, {.sigmoid = sigmoid}).fits.size());
}

const bool others_registered = [] {
  const auto add = [](const std::string& name, auto timing, auto... arguments) {
    return benchmark::RegisterBenchmark(("open_chain/" + name).c_str(), timing, arguments...)
        ->Unit(benchmark::kMillisecond)
        ->MeasureProcessCPUTime();
  };
  register_solver("open_chain", "poisson");
  register_solver(
      "open_chain", "rounded_arima",
      {R"(inflow={type = "sarima", trend = 300, differences = 1, ma = -0.4, noise_variance = 4900})"});
  register_solver(
      "open_chain", "36000_dates/scheme",
      {"times=36000", R"(mode="scheme")",
       R"(inflow={type = "sarima", trend = 300, differences = 1, ma = -0.4, noise_variance = 4900})"});
  register_solver("open_chain", "36000_dates/population",
                  {"times=36000", R"(inflow={type = "sarima", trend = 60, ar = 0.5, noise_variance = 400})"});
  add("fit/direct", time_search, false);
  add("fit/sigmoid", time_search, true);
  // The argument is the number of nonzero entries in a row.
  add("sparse/scheme", time_sparse_paths, Mode::scheme)->Arg(3)->Arg(12)->Arg(48);
  add("sparse/population", time_sparse_paths, Mode::population)->Arg(3)->Arg(12)->Arg(24);
  add("sparse/solver", time_sparse_solver)->Arg(3)->Arg(12)->Arg(48);
  return true;
}();

}  // namespace
}  // namespace crosspath::bench
