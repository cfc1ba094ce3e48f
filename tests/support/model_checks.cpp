#include "support/model_checks.hpp"

#include <algorithm>

#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/report/formats.hpp"
#include "support/catch.hpp"

namespace crosspath::testing {

void check_kernel_matches_scalar(const Simulator& simulator, std::uint64_t paths) {
  constexpr std::uint64_t seed = 11;
  Outcomes out(simulator.layout());
  for (std::uint64_t path = 0; path < paths; ++path) {
    Stream random(seed, path);
    simulator.simulate(random, out);
  }
  const Tallies scalar = out.finish(paths);
  for (const SimdTarget target : supported_targets()) {
    INFO("instruction set " << to_string(target));
    const bool same = BlockRunner(simulator, seed, 1, target).play(0, paths) == scalar;
    CHECK(same);
  }
}

void check_kernel_matches_scalar(const std::string& scenario, std::uint64_t paths) {
  INFO(scenario);
  check_kernel_matches_scalar(*parse_scenario(scenario).study.simulator(), paths);
}

Report check_validates(const std::string& scenario, std::uint64_t paths,
                       const std::vector<std::string>& settings) {
  Report report = validate(parse_scenario(scenario, settings), {.paths = paths}, 1e-4);
  INFO(scenario << "\n" << (report.verdict == Verdict::pass ? "" : format_table({&report, 1})));
  CHECK(to_string(report.verdict.value_or(Verdict::inconclusive)) == std::string_view("pass"));
  return report;
}

Verdict verdict_on_wrong_model(const std::string& scenario, const std::vector<std::string>& wrong_settings,
                               std::uint64_t paths) {
  const Simulation wrong = run(*parse_scenario(scenario, wrong_settings).study.simulator(), {.paths = paths});
  return validate(wrong, parse_scenario(scenario).study.solve()).verdict;
}

Report solved(const std::string& scenario, const Settings& settings) {
  return solve(parse_scenario(scenario, settings));
}

std::map<std::string, std::vector<double>> traced(const Simulator& simulator, std::uint64_t seed) {
  std::map<std::string, std::vector<double>> path;
  Stream random(seed, 0);
  simulator.trace(random, [&](std::string_view series, double /*time*/, double value) {
    path[std::string(series)].push_back(value);
  });
  return path;
}

const Result& result_at(const Report& report, const Key& key) {
  const auto found = std::ranges::find(report.results, key, &Result::key);
  if (found == report.results.end()) throw std::out_of_range("there is no result " + to_string(key));
  return *found;
}

double exact_at(const Report& report, const Key& key) {
  return result_at(report, key).exact.value();
}

}  // namespace crosspath::testing
