// Google Benchmark's console output for the quickest repetition of each benchmark, since other work on a
// machine only ever adds time. Then each workload's speed as a multiple of its baseline's.

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <cstdint>
#include <exception>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "crosspath/engine/simd/target.hpp"

namespace {

class RatioReporter final : public benchmark::ConsoleReporter {
 public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      Run& best = quickest_.try_emplace({run.family_index, run.per_family_instance_index}, run).first->second;
      if (run.GetAdjustedRealTime() < best.GetAdjustedRealTime()) best = run;
    }
  }

  void Finalize() override {
    std::map<std::string, double> rates;
    for (const auto& [position, run] : quickest_) {
      ConsoleReporter::ReportRuns({run});
      if (const auto rate = run.counters.find("paths/s"); rate != run.counters.end())
        rates[run.run_name.function_name] = rate->second;
    }
    for (const auto& [name, rate] : rates) fmt::print("{}\n", ratios(name, rate, rates));
  }

 private:
  static std::string ratios(const std::string& name, double rate,
                            const std::map<std::string, double>& rates) {
    const std::string workload = name.substr(0, name.find('/'));
    const auto baseline = rates.find(workload + "/baseline");
    const auto floor = rates.find(workload + "/floor");
    const auto single = rates.find(name.substr(0, name.rfind("/2_threads")));
    std::string line = fmt::format("{:<40}{:>12.1f} ns a path", name, 1e9 / rate);
    if (single != rates.end() && single->first != name) {
      line += fmt::format("{:>8.2f} x one thread", rate / single->second);
    } else if (baseline != rates.end()) {
      line += fmt::format("{:>8.2f} x baseline", rate / baseline->second);
    }
    if (floor != rates.end() && name == fmt::format("{}/{}", workload, to_string(crosspath::best_target())))
      line += fmt::format("{:>8.2f} x the floor's time", floor->second / rate);
    return line;
  }

  /// In the order of registration, whatever order they ran in.
  std::map<std::pair<std::int64_t, std::int64_t>, Run> quickest_;
};

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  RatioReporter reporter;
  try {
    benchmark::RunSpecifiedBenchmarks(&reporter);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
  benchmark::Shutdown();
  return 0;
}
