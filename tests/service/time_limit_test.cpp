// The work here never ends by itself, so each test ends only if the work is stopped.

#include <atomic>
#include <chrono>
#include <thread>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/report/html/html.hpp"
#include "crosspath/service/service.hpp"
#include "crosspath/service/throughput.hpp"
#include "engine/thread_cluster.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

void work_for_ever() {
  parallel_jobs(3, [](std::size_t /*index*/) {
    while (true) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      poll_interruption();
    }
  });
}

Scenario endless_solver() {
  Scenario scenario = standard_workload();
  scenario.study.solve = [] {
    work_for_ever();
    return Solution();
  };
  return scenario;
}

Scenario endless_set_up() {
  Scenario scenario = standard_workload();
  scenario.study.simulator = [] {
    work_for_ever();
    return nullptr;
  };
  return scenario;
}

Scenario endless_paths() {
  struct Endless {
    void simulate(Stream& /*random*/, Outcomes& /*out*/) const { work_for_ever(); }
  };
  Scenario scenario = standard_workload();
  scenario.study = {.simulator = [] { return std::make_unique<PathSimulator<Endless>>(Endless()); },
                    .solve = [] { return Solution(); }};
  return scenario;
}

const Request brief{.max_seconds = 0.01};

}  // namespace

TEST_CASE("run and solve say where their time ran out", "[slow]") {
  CHECK_THROWS_AS(solve_within(endless_solver(), brief), TimeLimitReached);
  CHECK_REFUSED(run(endless_set_up(), brief), "the time limit was reached while setting up");
  CHECK_REFUSED(run(endless_paths(), brief), "the time limit was reached before one path was finished");
}

TEST_CASE("a validation whose time runs out is inconclusive, in every format", "[slow]") {
  for (const Scenario& scenario : {endless_solver(), endless_set_up(), endless_paths()}) {
    const Report report = validate(scenario, brief);
    CHECK(report.verdict == Verdict::inconclusive);
    CHECK(report.results.empty());
    CHECK_THAT(format_json({&report, 1}), has_text("the time limit was reached"));
    CHECK_THAT(format_html({&report, 1}, {&scenario, 1}, ""), has_text("the time limit was reached"));
    CHECK_THAT(format_table({&report, 1}), has_text("No results"));
  }
}

TEST_CASE("time that is already spent counts against the limit") {
  const Report report = run(standard_workload({"times=1"}), {.max_seconds = 3600, .seconds_spent = 3600});
  CHECK(report.facts->stopped == StopReason::max_seconds);
  CHECK(report.paths > 0U);
}

TEST_CASE("a long solve is reported, and the caller can interrupt it") {
  std::atomic<bool> stop = false;
  std::string reported;
  const auto report = [&](std::string_view activity, double /*seconds*/) {
    reported = activity;
    stop = true;
  };
  const Scenario scenario = endless_solver();
  const InterruptionScope scope(&stop);
  CHECK_THROWS_AS(solve_within(scenario, {.on_preparing = report}), Interrupted);
  CHECK(reported == "solving");
}

TEST_CASE("if one rank runs out of time as it sets up, all do", "[slow]") {
  const auto play = [](Cluster& cluster) {
    run(cluster.rank() == 0 ? standard_workload() : endless_set_up(),
        {.max_seconds = 0.01, .cluster = &cluster});
  };
  for (const std::string& error : testing::errors_on_ranks(2, play))
    CHECK_THAT(error, has_text("while setting up"));
}

TEST_CASE("a sweep with a point that cannot be solved gives the same error on any threads", "[slow]") {
  const Scenario scenario = parse_scenario(R"(
    model = "queue"
    arrival_rate = 5
    service_rate = 1
    times = [1, 2, 3]
    covariance = true
    solver = "kolmogorov"
    sweep.arrival_rate = [200, 1e7])");
  const std::string alone = message_of([&] { solve(scenario, 1); });
  CHECK_THAT(alone, has_text("limit"));
  CHECK(message_of([&] { solve(scenario, 0); }) == alone);
}
