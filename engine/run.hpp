#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "crosspath/engine/run/block_tree.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath {

class Cluster;

inline constexpr std::uint64_t default_paths = 1'000'000;
inline constexpr std::uint64_t default_seed = 1;
inline constexpr std::uint64_t max_paths = 1'000'000'000'000'000;
inline constexpr unsigned max_threads = 1024;

struct Progress {
  std::uint64_t paths_done = 0;
  /// In a run to a precision or a time, a forecast.
  std::uint64_t paths_wanted = 0;
  double seconds = 0;
  /// Those of `paths_done` that came from a checkpoint.
  std::uint64_t paths_resumed = 0;
};

/// The whole blocks that a run has finished: all that it needs in order to go on.
struct RunState {
  std::uint64_t block_paths = 0;
  BlockTree blocks{};
};

/// By what factor the number of paths must still grow for some goal to be met: at most 1 once it is, and
/// infinite while the estimates give no way to tell.
using Shortfall = std::function<double(const Estimates&)>;

struct RunOptions {
  /// With a goal or a time limit, the most that may be run.
  std::uint64_t paths = default_paths;
  std::uint64_t seed = default_seed;
  /// 0 for every core that the process may use.
  unsigned threads = 0;
  SimdTarget simd = best_target();
  /// Called every few milliseconds, from any one thread at a time. Return false to stop early. A block that
  /// is still unfinished a moment later is abandoned, as it is after `max_seconds`.
  std::function<bool(const Progress&)> on_progress = {};

  /// Stop once this is met. It is checked on a fixed schedule of path counts, so the stopping point does
  /// not depend on threads, ranks or restarts.
  Shortfall goal = {};
  double max_seconds = infinity;

  /// Where to go on from; it must come from the same model and seed.
  std::optional<RunState> resume = {};
  /// Called every `save_seconds`, and when the run ends or is stopped.
  std::function<void(const RunState&)> save = {};
  double save_seconds = 60;

  /// Other processes that make the same call, and share the work.
  Cluster* cluster = nullptr;
};

/// The goal that each chosen result's standard error is at most this share of its estimate. One with no hits
/// yet has not met it. With no choice, it applies to the model's first result, at all of its points.
Shortfall relative_error_goal(double relative_error, std::vector<Key> chosen = {});

enum class StopReason : std::uint8_t {
  paths,
  interrupted,
  precision,
  max_seconds,
  /// A run with no limit of its own gave up on its goal: a result has no hits, or needs too many paths.
  out_of_reach,
};
std::string_view to_string(StopReason reason);

/// The facts of a run that do not bear on its estimates.
struct RunFacts {
  unsigned threads = 0;
  SimdTarget simd = SimdTarget::portable;
  double seconds = 0;
  /// Played in this run, not counting those from a checkpoint.
  std::uint64_t events = 0;
  StopReason stopped = StopReason::paths;
  std::uint64_t paths_resumed = 0;
  unsigned ranks = 1;
};

/// The estimates, which depend on the model, the seed and the number of paths alone, and how they were made.
struct Simulation : Estimates {
  std::uint64_t paths = 0;
  std::uint64_t seed = 0;
  std::string method;
  RunFacts facts;
};

/// A run that is stopped before one path is finished has no rows, and a note says so. One that the caller's
/// InterruptionScope stops is saved, and then throws Interrupted.
Simulation run(const Simulator& simulator, const RunOptions& options = {});

template <PathModel Model>
  requires(!std::derived_from<Model, Simulator>)
Simulation run(Model model, const RunOptions& options = {}) {
  return run(PathSimulator<Model>(std::move(model)), options);
}

}  // namespace crosspath
