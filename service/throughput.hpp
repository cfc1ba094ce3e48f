#pragma once

// `crosspath bench`: how fast this machine plays a scenario.

#include <optional>
#include <string>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath {

struct Throughput {
  std::string scenario;
  std::string model;
  std::string method;
  std::uint64_t paths = 0;
  RunFacts facts;

  [[nodiscard]] double paths_per_second() const { return static_cast<double>(paths) / facts.seconds; }
  [[nodiscard]] double events_per_second() const { return static_cast<double>(facts.events) / facts.seconds; }
};

struct ThroughputRequest {
  /// By default, every one that the CPU has.
  std::optional<SimdTarget> simd = {};
  /// The most threads; the counts are 1, 2, 4 and so on up to this. 0 for every core.
  unsigned threads = 0;
  /// For each measurement: this many paths if given, and otherwise as many as fit in `seconds`.
  std::optional<std::uint64_t> paths = {};
  double seconds = 0.3;
};

std::vector<Throughput> measure_throughput(const Scenario& scenario, const ThroughputRequest& request);
/// What `bench` runs when it is given no scenario: bench/workloads/surplus.toml.
Scenario standard_workload(const std::vector<std::string>& settings = {});

}  // namespace crosspath
