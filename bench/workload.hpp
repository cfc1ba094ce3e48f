#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "crosspath/engine/key.hpp"
#include "crosspath/io/scenario.hpp"

namespace crosspath::bench {

/// A scenario of bench/workloads, timed on each instruction set and on two threads, beside a scalar baseline.
struct Workload {
  /// The benchmarks' prefix; also the file's name, unless `file` is given.
  std::string name;
  /// Paths for one timing: about a tenth of a second of the product's time.
  std::uint64_t paths = 0;
  /// Returns its estimate of `result`. That must agree with the product's before it is timed.
  std::function<double(std::uint64_t paths)> baseline;
  Key result;
  std::string file = {};
  std::vector<std::string> settings = {};
};

/// Call it from a static initialiser. It returns true.
bool register_workload(const Workload& workload);

Scenario load_workload(const std::string& name, const std::vector<std::string>& settings = {});

}  // namespace crosspath::bench
