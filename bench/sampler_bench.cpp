// The generator and each sampler, a batch at a time.

#include <benchmark/benchmark.h>

#include <functional>
#include <string>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::bench {
namespace {

using Draw = std::function<void(Lanes&, Column&)>;

void time_draws(benchmark::State& state, const Draw& draw, SimdTarget target) {
  Lanes lanes(target);
  lanes.start(1, 0, lane_capacity);
  Column out{};
  for ([[maybe_unused]] auto _ : state) {
    draw(lanes, out);
    benchmark::DoNotOptimize(out.data());
  }
  state.counters["per draw"] = {lane_capacity,
                                benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void add(const std::string& name, const Draw& draw) {
  for (const SimdTarget target : supported_targets()) {
    if (target == SimdTarget::portable && target != best_target()) continue;
    benchmark::RegisterBenchmark(("sampler/" + name + "/" + std::string(to_string(target))).c_str(),
                                 time_draws, draw, target);
  }
}

void add_law(const std::string& name, const Distribution& distribution) {
  add(name, [distribution](Lanes& lanes, Column& out) { distribution.sample(lanes, out); });
}

void add_binomial(const std::string& name, double count, double chance) {
  Column trials{};
  trials.fill(count);
  add(name, [trials, chance](Lanes& lanes, Column& out) { draw_binomial(lanes, trials, chance, out); });
}

void add_function(const std::string& name, math::Function function) {
  Column in{};
  in.fill(0.7);
  add(name, [in, function](Lanes& lanes, Column& out) {
    math::Transform{{}, function, {}}(lanes.target, lanes.size, in, out);
  });
}

const bool registered = [] {
  add("start_stream", [](Lanes& lanes, Column&) { lanes.start(1, 0, lane_capacity); });
  add("uniform", draw_uniform);
  add("normal", draw_normal);
  add_function("exp", math::Function::exp);
  add_function("log", math::Function::log);
  add_law("exponential", law::Exponential{1});
  add_law("gamma", law::Gamma{2, 1});
  add_law("lognormal", law::Lognormal{0, 1});
  add_law("weibull", law::Weibull{0.7, 1});
  add_law("pareto", law::Pareto{3, 2});
  add_law("empirical", law::Empirical{{1, 2, 3, 5, 8}});
  add_law("mixture", law::Mixture{{0.7, 0.3}, {law::Exponential{1}, law::Lognormal{0, 1}}});
  add_law("phase_type", law::PhaseType{{1, 0}, {{-2, 1}, {0, -1}}});
  add_law("poisson_2", law::Poisson{2});
  add_law("poisson_20", law::Poisson{20});
  add_law("poisson_500", law::Poisson{500});
  add_binomial("binomial_100_0.05", 100, 0.05);
  add_binomial("binomial_5000_0.1", 5000, 0.1);
  return true;
}();

}  // namespace
}  // namespace crosspath::bench
