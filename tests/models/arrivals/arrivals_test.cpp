#include <atomic>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/arrivals/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/service/sample_paths.hpp"
#include "crosspath/validators/arrivals/solver.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

namespace crosspath::arrivals {
namespace {

using namespace testing;

const std::string wave = R"(model = "arrivals"
rate = { type = "sinusoid", mean = 2, amplitude = 1.5, period = 4 }
times = [0.5, 2, 5]
indices = [1, 3, 12]
)";
const std::string with_properties = wave + "increments = true\nwaits = [0.3, 1]\n";

std::string with_rate(const std::string& rate) {
  return "model = \"arrivals\"\ntimes = [0.4, 1.5, 3]\nindices = [1, 2, 5]\nrate = " + rate + "\n";
}

std::string many_times() {
  std::string times = "times=[";
  for (int i = 1; i <= 100; ++i) times += std::to_string(0.05 * i) + ",";
  return times + "]";
}

TEST_CASE("the arrivals kernel matches the scalar path") {
  check_kernel_matches_scalar(with_properties, 300);
  check_kernel_matches_scalar(*parse_scenario(with_rate("2"), {many_times()}).study.simulator(), 40);
  check_kernel_matches_scalar(with_rate("2") + "method = \"order_statistics\"", 20);
}

TEST_CASE("it does so over several batches, and when arrivals die out", "[slow]") {
  check_kernel_matches_scalar(with_properties);
  check_kernel_matches_scalar(wave + "method = \"inversion\"");
  check_kernel_matches_scalar(with_rate(R"({ type = "log_linear", intercept = 1, slope = -1 })"));
}

TEST_CASE("gaps that would run into a negative rate are left out, with a warning", "[slow]") {
  const Report report = check_validates(with_rate(R"({ type = "expression", formula = "4 - t" })"), 20'000);
  CHECK(result_at(report, index_key("gap_cdf", 1, 3)).verdict == Verdict::pass);
  CHECK_REFUSED(result_at(report, index_key("gap_cdf", 5, 3)), "no result");
  CHECK_THAT(report.warnings.at(0), has_text("gap_cdf is left out"));
}

TEST_CASE("every method meets the laws, on rates of every kind", "[slow]") {
  for (const char* rate :
       {R"({ type = "piecewise_constant", times = [0, 0.5, 1], values = [0, 4, 0], period = 2 })",
        R"({ type = "piecewise_linear", times = [0, 1, 2], values = [0, 5, 0.5] })",
        R"({ type = "power_law", shape = 0.4, scale = 0.2 })",
        R"({ type = "log_linear", intercept = 1, slope = -1 })",
        R"({ type = "log_linear", intercept = -1, slope = 1 })",
        R"t({ type = "expression", formula = "3 * exp(-t)" })t",
        R"t({ type = "expression", formula = "1 + 1e4 * exp(-((t - 1.1) / 1e-4)^2)" })t"}) {
    for (const std::string method : {"thinning", "inversion", "order_statistics"}) {
      INFO(method << " " << rate);
      const Report report = check_validates(with_rate(rate), 30'000, {"method=\"" + method + "\""});
      CHECK(report.method == method);
      CHECK(result_at(report, index_key("gap_cdf", 5, 1.5)).verdict == Verdict::pass);
    }
  }
}

TEST_CASE("the methods agree with each other", "[slow]") {
  const auto simulate = [](const std::string& method, std::uint64_t seed) {
    return run(*parse_scenario(wave + "method = \"" + method + "\"").study.simulator(),
               {.paths = 40'000, .seed = seed});
  };
  const Simulation thinned = simulate("thinning", 1);
  for (const Simulation& other : {simulate("inversion", 2), simulate("order_statistics", 3)}) {
    for (const Estimate& row : thinned.rows) {
      if (row.key.name == "count_probability") continue;
      INFO(other.method << " " << to_string(row.key));
      const Estimate& twin = other.at(row.key);
      CHECK_NEAR(*row.value, *twin.value, 4.5 * std::hypot(row.std_error, twin.std_error));
    }
  }
}

TEST_CASE("increments are independent, the martingale has no drift, and waits have no memory", "[slow]") {
  const Report report = check_validates(with_properties, 400'000, {"start=-1"});
  for (const Key& key :
       {increment_key("increment_covariance", 2, 5), increment_key("increment_probability_fit", 2, 5),
        drift_key(2, 5, true), drift_key(2, 5, false), wait_key(2, 0.3, true), wait_key(2, 0.3, false)}) {
    INFO(to_string(key));
    CHECK(result_at(report, key).verdict == Verdict::pass);
  }
}

TEST_CASE("a rate that is 1% off is rejected", "[slow]") {
  CHECK(verdict_on_wrong_model(wave, {"rate.mean=2.02"}, 200'000) == Verdict::fail);
}

Parameters observed(double rate) {
  return {.rate = rate, .times = {1, 2}, .increments = true, .waits = {0.5}};
}

/// Each path is Poisson, but at a rate of its own, so its past says something of its future.
class MixedPoisson final : public crosspath::Simulator {
 public:
  MixedPoisson() : crosspath::Simulator(arrivals::Simulator(Dynamics(observed(2)))) {}
  void simulate(Stream& random, Outcomes& out) const override {
    (random.uniform() < 0.5 ? slow_ : fast_).simulate(random, out);
  }
  void estimate(const Tallies& tallies, Estimates& out) const override { slow_.estimate(tallies, out); }

 private:
  arrivals::Simulator slow_{Dynamics(observed(1))}, fast_{Dynamics(observed(3))};
};

TEST_CASE("a process with memory fails those checks, though its mean is right", "[slow]") {
  const Validation validation = validate(run(MixedPoisson(), {.paths = 50'000}), solve(observed(2)));
  CHECK(validation.at(time_key("count_mean", 2)).verdict == Verdict::pass);
  CHECK(validation.at(increment_key("increment_covariance", 1, 2)).verdict == Verdict::fail);
  CHECK(validation.at(wait_key(1, 0.5, false)).verdict == Verdict::fail);
}

TEST_CASE("a trace replays the arrivals that were counted") {
  const Scenario scenario = parse_scenario(with_rate("4"));
  double arrivals = 0;
  replay_paths(scenario, {.seed = 1, .first = 0, .count = 20},
               [&](std::uint64_t, std::string_view, double, double count) { arrivals += count > 0 ? 1 : 0; });
  const Simulation counted = run(*scenario.study.simulator(), {.paths = 20, .seed = 1});
  CHECK_NEAR(*counted.at(time_key("count_mean", 3)).value, arrivals / 20, 1e-12);
}

TEST_CASE("a count that is drawn from the formula does not pass") {
  const Dynamics dynamics({.rate = 2, .times = {1, 2}, .method = Method::order_statistics});
  const Validation validation = validate(run(Simulator(dynamics), {.paths = 2000}), solve(dynamics));
  CHECK(validation.at(time_key("count_mean", 1)).verdict == Verdict::pass);
  CHECK_THAT(validation.at(time_key("count_mean", 1)).note, has_text("both sides rest on"));
  CHECK(validation.at(time_key("count_mean", 2)).verdict == Verdict::inconclusive);
}

TEST_CASE("a batch of arrivals stops when it is asked to") {
  for (const Method method : {Method::automatic, Method::inversion, Method::order_statistics}) {
    const Simulator simulator(
        Dynamics({.rate = Rate::sigmoid(45, 0.08, -14), .times = {0.14}, .method = method}));
    Outcomes out(simulator.layout());
    Lanes lanes(best_target());
    lanes.start(1, 0, 8);
    const std::atomic<bool> stop = true;
    const InterruptionScope scope(&stop);
    CHECK_THROWS_AS(simulator.simulate_lanes(lanes, out), Interrupted);
  }
}

TEST_CASE("counts too many to hold are refused at once, and ones too many to list keep their moments",
          "[slow]") {
  Parameters parameters{.rate = 2, .times = {}, .increments = true};
  for (int time = 1; time <= 10'000; ++time) parameters.times.push_back(time);
  CHECK_REFUSED(Simulator(Dynamics(parameters)), "likely values of the counts");
  parameters.rate = 0.3;
  const Simulation simulation = run(Simulator(Dynamics(parameters)), {.paths = 100});
  CHECK(simulation.laws.empty());
  CHECK_THAT(simulation.notes.at(0), has_text("not listed"));
  CHECK_NEAR(*simulation.at(time_key("count_mean", 10'000)).value, 3000, 4.5 * std::sqrt(30));
}

TEST_CASE("bad arrivals scenarios are refused by name") {
  const auto read = [](const std::string& setting) { return parse_scenario(with_rate("2"), {setting}); };
  CHECK_REFUSED(read("rate=-1"), "rate");
  CHECK_REFUSED(read("rate=1e300"), "arrivals a path");
  CHECK_REFUSED(read(R"(rate={ type = "sinusoid", mean = 1, amplitude = 2, period = 1 })"), "0 or more");
  CHECK_REFUSED(read("start=1"), "not at or after the start");
  CHECK_REFUSED(read("times=[1, inf]"), "times");
  CHECK_REFUSED(read("times=[]"), "empty");
  CHECK_REFUSED(read("indices=[0]"), "indices");
  CHECK_REFUSED(read("indices=[1.5]"), "whole number");
  CHECK_REFUSED(read("waits=[-1]"), "waits");
  CHECK_REFUSED(read("method=\"thining\""), "thinning");
  CHECK(parse_scenario(find_model("arrivals").starter).study.simulator()->method() == "thinning");
}

}  // namespace
}  // namespace crosspath::arrivals
