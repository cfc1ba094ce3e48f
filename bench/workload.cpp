#include "workload.hpp"

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/run.hpp"

namespace crosspath::bench {
namespace {

std::unique_ptr<Simulator> simulator_of(const Workload& workload) {
  return load_workload(workload.file.empty() ? workload.name : workload.file, workload.settings)
      .study.simulator();
}

void count_paths(benchmark::State& state, std::uint64_t paths) {
  state.counters["paths/s"] = {static_cast<double>(paths), benchmark::Counter::kIsIterationInvariantRate};
}

void time_baseline(benchmark::State& state, const Workload& workload) {
  const std::uint64_t paths = workload.paths / 4;
  const Estimate ours = run(*simulator_of(workload), {.paths = paths}).at(workload.result);
  if (!(std::abs(workload.baseline(paths) - ours.value.value_or(0)) <= 5 * std::sqrt(2.0) * ours.std_error)) {
    throw std::runtime_error(workload.name + ": the baseline's answer differs from the product's");
  }
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(workload.baseline(paths));
  count_paths(state, paths);
}

void time_product(benchmark::State& state, const Workload& workload, SimdTarget target, unsigned threads) {
  const auto simulator = simulator_of(workload);
  const RunOptions options{.paths = workload.paths * threads, .threads = threads, .simd = target};
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(run(*simulator, options).paths);
  count_paths(state, options.paths);
}

void time_floor(benchmark::State& state, const Workload& workload) {
  Lanes lanes(best_target());
  std::uint64_t path = 0;
  for ([[maybe_unused]] auto _ : state) {
    lanes.start(1, path += lane_capacity, lane_capacity);
    workload.floor(lanes);
  }
  count_paths(state, lane_capacity);
}

void time_solver(benchmark::State& state, const std::function<Scenario()>& load) {
  const Scenario scenario = load();
  with_threads(1, [&] {
    for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(scenario.study.solve().values.size());
  });
}

}  // namespace

bool register_solver(const std::string& name, const std::function<Scenario()>& scenario) {
  benchmark::RegisterBenchmark(("solver/" + name).c_str(), time_solver, scenario)
      ->Unit(benchmark::kMillisecond);
  return true;
}

bool register_solver(const std::string& workload, const std::string& variant,
                     const std::vector<std::string>& settings) {
  return register_solver(workload + "/" + variant, [=] { return load_workload(workload, settings); });
}

Scenario load_workload(const std::string& name, const std::vector<std::string>& settings) {
  return load_scenario(CROSSPATH_WORKLOADS "/" + name + ".toml", settings);
}

bool register_workload(const Workload& workload) {
  // One thread is timed by its CPU time, which other work on the machine disturbs least.
  const auto add = [&](const std::string& variant, auto timing, auto... arguments) {
    const std::string name = workload.name + "/" + variant;
    return benchmark::RegisterBenchmark(name.c_str(), timing, workload, arguments...)
        ->Unit(benchmark::kMillisecond);
  };
  add("baseline", time_baseline);
  if (workload.floor != nullptr) add("floor", time_floor);
  for (const SimdTarget target : supported_targets()) {
    if (target == SimdTarget::portable && target != best_target()) continue;
    add(std::string(to_string(target)), time_product, target, 1U);
  }
  add(fmt::format("{}/2_threads", to_string(best_target())), time_product, best_target(), 2U)->UseRealTime();
  return true;
}

}  // namespace crosspath::bench
