// usage: crosspath_calibrate [SEEDS]. It exits 1 if a figure misses its standard by more than chance allows.

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <exception>
#include <filesystem>

#include "calibration.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath::calibration {

constexpr std::uint64_t starter_paths = 20'000;

void Findings::add(std::vector<std::string> cells, bool holds) {
  cells.emplace_back(holds ? "ok" : "FAILS");
  rows.push_back(std::move(cells));
  hold = hold && holds;
}

bool compatible(double hits, double trials, Interval wanted) {
  return binomial_at_most(std::ceil(hits), trials, wanted.low) > 1e-4 &&
         binomial_at_least(std::floor(hits), trials, wanted.high) > 1e-4;
}

std::string percent(double hits, double trials) {
  return fmt::format("{:.2f}%", 100 * hits / trials);
}

Scenario load(const std::string& name, const std::vector<std::string>& settings) {
  const std::string path = CROSSPATH_SCENARIOS "/" + name + ".toml";
  if (std::filesystem::exists(path)) return load_scenario(path, settings);
  Scenario scenario = parse_scenario(find_model(name).starter, settings);
  scenario.paths = starter_paths;
  return scenario;
}

namespace {

bool print(std::string_view title, const Findings& findings) {
  fmt::print("\n{}\n", title);
  for (const std::string& line : aligned_columns(findings.rows)) fmt::print("{}\n", line);
  return findings.hold;
}

bool calibrate(std::uint64_t seeds) {
  Findings alarms{{{"scenario", "paths", "alpha 0.05", "alpha 0.001", ""}}};
  Findings coverage{{{"scenario", "kind", "results", "covered", ""}}};
  for (const ModelEntry& model : models()) measure_coverage(std::string(model.name), seeds, alarms, coverage);
  for (const char* name : {"surplus-control", "surplus-importance", "surplus-conditional"})
    measure_coverage(name, seeds, alarms, coverage);
  for (const char* name :
       {"hard-tail-mean", "hard-skewed-variance", "hard-two-atoms", "hard-few-paths", "hard-rare-loss"})
    measure_hard_case(name, seeds, alarms, coverage);
  measure_stopping("arrivals", 0.03, seeds, alarms);
  fmt::print("{} seeds for each figure\n", seeds);
  const bool few_alarms = print("False alarms", alarms);
  const bool covered = print("Coverage of 95% intervals", coverage);
  return print("Planted faults", measure_faults(seeds)) && few_alarms && covered;
}

}  // namespace
}  // namespace crosspath::calibration

int main(int argc, char** argv) {
  const std::string given = argc > 1 ? argv[1] : "2000";
  std::uint64_t seeds = 0;
  const char* const end = given.data() + given.size();
  if (argc > 2 || std::from_chars(given.data(), end, seeds).ptr != end || seeds == 0) {
    fmt::print(stderr, "usage: crosspath_calibrate [SEEDS], with a whole number of 1 or more\n");
    return 2;
  }
  try {
    return crosspath::calibration::calibrate(seeds) ? 0 : 1;
  } catch (const std::exception& error) {
    fmt::print(stderr, "crosspath_calibrate: {}\n", error.what());
    return 2;
  }
}
