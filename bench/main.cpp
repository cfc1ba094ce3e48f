// Google Benchmark's console output, followed by each workload's speed as a multiple of its baseline's.

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "crosspath/engine/simd/target.hpp"

namespace {

class RatioReporter final : public benchmark::ConsoleReporter {
 public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      const auto rate = run.counters.find("paths/s");
      if (run.run_type == Run::RT_Iteration && rate != run.counters.end())
        rates_[run.run_name.function_name].push_back(rate->second);
    }
  }

  void Finalize() override {
    for (const auto& [name, rates] : rates_) {
      const std::string workload = name.substr(0, name.find('/'));
      const auto baseline = rates_.find(workload + "/baseline");
      const auto single = rates_.find(name.substr(0, name.rfind("/2_threads")));
      std::string line = fmt::format("{:<40}{:>12.1f} ns a path", name, 1e9 / median(rates));
      if (single != rates_.end() && single->first != name) {
        line += fmt::format("{:>8.2f} x one thread", median(rates) / median(single->second));
      } else if (baseline != rates_.end()) {
        line += fmt::format("{:>8.2f} x baseline", median(rates) / median(baseline->second));
      }
      if (const auto floor = rates_.find(workload + "/floor");
          floor != rates_.end() &&
          name == fmt::format("{}/{}", workload, to_string(crosspath::best_target()))) {
        line += fmt::format("{:>8.2f} x the floor's time", median(floor->second) / median(rates));
      }
      fmt::print("{}\n", line);
    }
  }

 private:
  static double median(std::vector<double> values) {
    std::ranges::sort(values);
    return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
  }

  std::map<std::string, std::vector<double>> rates_;
};

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  benchmark::Shutdown();
  return 0;
}
