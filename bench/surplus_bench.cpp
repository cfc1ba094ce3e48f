#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <ctime>

#include "baselines/surplus.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/models/surplus/parameters.hpp"
#include "floor.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

using Settings = std::vector<std::string>;

void add_variant(const std::string& name, double (*baseline)(std::uint64_t), const Settings& settings) {
  register_workload({.name = name,
                     .paths = 2'000'000,
                     .baseline = baseline,
                     .result = surplus::ruin_key("ruin_probability", 5, 20),
                     .floor = settings.empty() ? surplus_floor : nullptr,
                     .file = "surplus",
                     .settings = settings});
}

/// A method's gain: the plain method's variance times its time, over this one's. The plain variance is p (1 -
/// p) at the method's own estimate, since plain paths may see no ruin at all.
void measure_gain(benchmark::State& state, Settings settings, const std::string& method) {
  const auto timed = [&](const std::string& name, std::uint64_t paths) {
    settings.push_back("method=" + name);
    const auto simulator = load_workload("surplus", settings).study.simulator();
    const std::clock_t start = std::clock();
    const Estimate estimate = run(*simulator, {.paths = paths, .threads = 1}).rows.front();
    return std::pair(estimate, static_cast<double>(std::clock() - start));
  };
  for ([[maybe_unused]] auto _ : state) {
    const std::uint64_t paths = method == "importance" ? 100'000 : 2'000'000;
    const auto [estimate, time] = timed(method, paths);
    const double p = estimate.value.value_or(0);
    const double plain_time = timed(method == "conditional" ? "ladder" : "plain", paths).second;
    state.counters["gain"] = p * (1 - p) / static_cast<double>(paths) * plain_time /
                             (estimate.std_error * estimate.std_error * time);
    state.counters["probability"] = p;
  }
}

/// A profitable book's year, whose paths end once they are safe. Their cost should not grow with its claims.
void measure_large_book(benchmark::State& state, const std::string& claim_size, const std::string& interest) {
  const Scenario scenario = parse_scenario(
      "model = \"surplus\"\ncapital = 412_000\ntimes = 1\nsafety_loading = 0.05\nmethod = \"plain\"",
      {fmt::format("claim_rate={}", state.range(0)), "claim_size=" + claim_size, "interest=" + interest});
  const auto simulator = scenario.study.simulator();
  constexpr std::uint64_t paths = 4096;
  for ([[maybe_unused]] auto _ : state) {
    const Simulation simulation = run(*simulator, {.paths = paths, .threads = 1});
    state.counters["claims_per_path"] = static_cast<double>(simulation.facts.events) / paths;
  }
}

const bool registered = [] {
  add_variant("surplus", surplus_baseline, {});
  add_variant("surplus_lognormal", surplus_lognormal_baseline,
              {R"(claim_size={ type = "lognormal", meanlog = -0.5, sdlog = 1 })"});
  add_variant("surplus_gamma", surplus_gamma_baseline,
              {R"(claim_size={ type = "gamma", shape = 2, scale = 0.5 })"});
  const std::string pareto = R"(claim_size={ type = "pareto", shape = 3, scale = 2 })";
  add_variant("surplus_pareto", surplus_pareto_baseline, {pareto});
  add_variant("surplus_empirical", surplus_empirical_baseline,
              {fmt::format(R"(claim_size={{ type = "empirical", values = [{}] }})",
                           fmt::join(empirical_claims, ", "))});
  add_variant(
      "surplus_tabulated", surplus_tabulated_baseline,
      {fmt::format(
          R"(claim_rate={{ type = "piecewise_constant", times = [0, 0.25, 0.5, 0.75], values = [{}], period = 1 }})",
          fmt::join(tabulated_rates, ", "))});

  register_solver("surplus", "recursion");
  register_solver("surplus", "table_2_2_with_bounds",
                  {"capital=[0, 5]", "times=[1, 5, 10, 20]", "bounds.step=0.01"});
  register_solver("surplus", "seal", {"interest=0"});
  register_solver("surplus", "pollaczek_khinchine", {"interest=0", "times=inf", "capital=100", pareto});

  const auto add_large_book = [](const std::string& name, const std::string& size,
                                 const std::string& interest) {
    benchmark::RegisterBenchmark(("large_book/" + name).c_str(), measure_large_book, size, interest)
        ->Arg(10'000)
        ->Arg(100'000)
        ->Arg(1'000'000)
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  };
  const std::string gamma = R"({ type = "gamma", shape = 2, scale = 2500 })";
  add_large_book("gamma", gamma, "0");
  add_large_book("gamma_with_interest", gamma, "0.03");
  add_large_book("lognormal", R"({ type = "lognormal", meanlog = 8, sdlog = 1.5 })", "0");

  const auto add_gain = [](const std::string& name, const Settings& settings, const std::string& method) {
    benchmark::RegisterBenchmark(("gain/" + name).c_str(), measure_gain, settings, method)
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  };
  add_gain("control", {}, "control");
  add_gain("importance/capital_20", {"capital=20"}, "importance");
  add_gain("importance/capital_40_no_horizon", {"capital=40", "times=inf"}, "importance");
  add_gain("conditional/pareto_capital_10000", {"capital=1e4", "times=inf", "interest=0", pareto},
           "conditional");
  return true;
}();

}  // namespace
}  // namespace crosspath::bench
