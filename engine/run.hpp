#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>

#include "crosspath/engine/simulator.hpp"

namespace crosspath {

inline constexpr std::uint64_t default_paths = 1'000'000;
inline constexpr std::uint64_t default_seed = 1;
inline constexpr std::uint64_t max_paths = 1'000'000'000'000'000;
inline constexpr unsigned max_threads = 1024;

struct Progress {
  std::uint64_t paths_done = 0;
  std::uint64_t paths_wanted = 0;
  double seconds = 0;
};

struct RunOptions {
  std::uint64_t paths = default_paths;
  std::uint64_t seed = default_seed;
  /// 0 for every core that the process may use.
  unsigned threads = 0;
  SimdTarget simd = best_target();
  /// Called every few milliseconds, from any one thread at a time. Return false to stop early.
  std::function<bool(const Progress&)> on_progress = {};
};

enum class StopReason : std::uint8_t { paths, interrupted };
std::string_view to_string(StopReason reason);

/// The facts of a run that do not bear on its estimates.
struct RunFacts {
  unsigned threads = 0;
  SimdTarget simd = SimdTarget::portable;
  double seconds = 0;
  std::uint64_t events = 0;
  StopReason stopped = StopReason::paths;
};

/// The estimates, which depend on the model, the seed and the number of paths alone, and how they were made.
struct Simulation : Estimates {
  std::uint64_t paths = 0;
  std::uint64_t seed = 0;
  std::string method;
  RunFacts facts;
};

Simulation run(const Simulator& simulator, const RunOptions& options = {});

template <PathModel Model>
  requires(!std::derived_from<Model, Simulator>)
Simulation run(Model model, const RunOptions& options = {}) {
  return run(PathSimulator<Model>(std::move(model)), options);
}

}  // namespace crosspath
