#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/scenario/scenario.hpp"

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
  /// One of floor.hpp, if it has one.
  void (*floor)(Lanes&) = nullptr;
  std::string file = {};
  std::vector<std::string> settings = {};
};

/// Call it from a static initialiser. It returns true.
bool register_workload(const Workload& workload);

/// Times the scenario's solver on one thread, as `solver/NAME`. It returns true too.
bool register_solver(const std::string& name, const std::function<Scenario()>& scenario);
bool register_solver(const std::string& workload, const std::string& variant,
                     const std::vector<std::string>& settings = {});

Scenario load_workload(const std::string& name, const std::vector<std::string>& settings = {});

}  // namespace crosspath::bench
