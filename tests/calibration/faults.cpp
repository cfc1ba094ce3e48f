#include <fmt/core.h>

#include <atomic>
#include <cmath>
#include <memory>

#include "calibration.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::calibration {
namespace {

/// The bias of a fault is measured on this many times the paths that it takes to catch it.
constexpr std::uint64_t measuring_factor = 400;

struct Fault {
  std::string scenario;
  std::string description;
  /// The result on which it is looked for.
  Key result;
  std::shared_ptr<const Simulator> simulator;
};

/// A simulator of one result, with a mistake in its mechanism.
class Mistaken final : public Simulator {
 public:
  Mistaken(Key key, double (*path)(Stream&))
      : key_(std::move(key)), path_(path), values_(declare<Histogram>()) {}
  void simulate(Stream& random, Outcomes& out) const override { out.add(values_, path_(random)); }
  void estimate(const Tallies& tallies, Estimates& out) const override {
    if (key_.name.ends_with("_mean")) {
      out.mean(key_, tallies[values_]);
    } else {
      out.probability(key_,
                      tallies.paths - static_cast<std::uint64_t>(tallies[values_].count_below(0, true).low),
                      tallies.paths);
    }
  }

 private:
  Key key_;
  double (*path_)(Stream&);
  Slot<Histogram> values_;
};

/// scenarios/surplus.toml from capital 2 to time 4, with premiums that earn nothing.
double ruin_without_interest_on_premiums(Stream& random) {
  double invested = 2;
  for (double time = 0;;) {
    const double gap = random.exponential();
    time += gap;
    if (time > 4) return 0;
    invested = invested * std::exp(0.05 * gap) - random.exponential();
    if (invested + 1.1 * time < 0) return 1;
  }
}

/// scenarios/queue.toml at time 3, with each gap drawn at the rate of the moment.
double length_with_frozen_rate(Stream& random) {
  const Rate rate = Rate::sinusoid(6, 4, 4);
  double length = 0;
  for (double time = random.exponential() / rate(0); time <= 3; time += random.exponential() / rate(time)) {
    if (time + random.exponential() > 3) ++length;
  }
  return length;
}

Fault by_setting(const std::string& scenario, std::string description, Key result,
                 const std::vector<std::string>& settings) {
  return {scenario, std::move(description), std::move(result), load(scenario, settings).study.simulator()};
}

Fault by_mechanism(std::string scenario, std::string description, const Key& result,
                   double (*path)(Stream&)) {
  return {std::move(scenario), std::move(description), result, std::make_shared<Mistaken>(result, path)};
}

std::vector<Fault> faults() {
  return {by_mechanism("surplus", "interest left off the premium",
                       {"ruin_probability", {{"capital", 2.0}, {"time", 4.0}}},
                       ruin_without_interest_on_premiums),
          by_setting("arrivals", "a rate 1% high", {"count_mean", {{"time", 5.0}}},
                     {"rate.mean=2.02", "rate.amplitude=1.515"}),
          by_mechanism("queue", "a gap drawn at the current rate", {"length_mean", {{"time", 3.0}}},
                       length_with_frozen_rate),
          by_setting("stress_test", "a default rate 1% low", {"defaults_mean", {{"period", 3.0}}},
                     {"default_rate=0.198"}),
          by_setting("open_chain", "a transposed matrix", {"class_mean", {{"time", 4.0}, {"class", "b"}}},
                     {"transitions=[[0.8, 0.098, 0.102], [0.102, 0.8, 0.098], [0.098, 0.102, 0.8]]"}),
          by_setting("cancellation", "a limit off by one", {"lifetime_mean"}, {"policy=[6, 9, 10]"}),
          by_setting("capacity", "a unit cost 4% high", {"profit_mean", {{"policy", "static"}}},
                     {"periods[1].unit_cost=8.84"}),
          by_setting("budget", "a correlation left out", {"total_achievement_probability"},
                     {"correlation=[[1, 0], [0, 1]]"}),
          by_setting("process", "services 3% fast", {"customers_mean", {{"time", 3.0}}},
                     {"events[1].rate='1.03 * min(customers, servers)'"})};
}

/// The paths at which the fault's bias is just the resolution that a correct run states.
std::uint64_t paths_to_catch(const Fault& fault, const Simulator& correct, const Solution& solution,
                             double& bias) {
  constexpr std::uint64_t spare_seed = 1'000'000'007;
  std::uint64_t paths = 2000;
  for (int pass = 0; pass < 2; ++pass) {
    bias = run(*fault.simulator, {.paths = paths * measuring_factor, .seed = spare_seed})
               .at(fault.result)
               .value.value_or(0) -
           solution.values[0].value;
    // One long run gives the resolution of a short one with little noise, as it falls with the root of the
    // paths.
    const Validation validation = validate(run(correct, {.paths = 16 * paths, .seed = spare_seed}), solution);
    const double resolution = 4 * validation.at(fault.result).resolution.value_or(infinity);
    paths = static_cast<std::uint64_t>(
        std::clamp(static_cast<double>(paths) * std::pow(resolution / bias, 2), 100.0, 1e6));
  }
  return paths;
}

}  // namespace

Findings measure_faults(std::uint64_t seeds) {
  Findings findings{{{"model", "fault", "result", "bias", "paths", "caught", "at 4 times the paths", ""}}};
  for (const Fault& fault : faults()) {
    const Scenario scenario = load(fault.scenario);
    Solution solution;
    solution.values = {scenario.study.solve().at(fault.result)};
    double bias = 0;
    const std::uint64_t paths = paths_to_catch(fault, *scenario.study.simulator(), solution, bias);
    const auto caught = [&](std::uint64_t count, std::uint64_t runs) {
      std::atomic<std::uint64_t> failed = 0;
      parallel_jobs(runs, [&](std::size_t i) {
        if (validate(run(*fault.simulator, {.paths = count, .seed = i + 1, .threads = 1}), solution)
                .verdict == Verdict::fail)
          ++failed;
      });
      return static_cast<double>(failed);
    };
    const auto trials = static_cast<double>(seeds);
    const std::uint64_t fewer = seeds / 10 + 1;
    const double at_resolution = caught(paths, seeds);
    const double beyond = caught(4 * paths, fewer);
    // The bias is itself measured, to about 1%, which moves the power by about one point.
    findings.add(
        {fault.scenario, fault.description, fault.result.name, fmt::format("{:.2g}", bias),
         std::to_string(paths), percent(at_resolution, trials), percent(beyond, static_cast<double>(fewer))},
        compatible(at_resolution, trials, {0.89, 1}) && beyond == static_cast<double>(fewer));
  }
  return findings;
}

}  // namespace crosspath::calibration
