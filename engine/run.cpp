#include "crosspath/engine/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/cluster.hpp"

namespace crosspath {
namespace {

/// A goal is not looked at before the standard errors mean something.
constexpr std::uint64_t min_goal_paths = 4096;
/// The paths plus events after which a run with no limit gives up a goal that it cannot see how to reach.
constexpr double blind_work = 1e10;

/// The next count of blocks with at most four significant bits: looks are 6 to 12% apart.
std::uint64_t next_look(std::uint64_t blocks) {
  const std::uint64_t stride = std::max<std::uint64_t>(1, std::bit_floor(blocks) / 8);
  return (blocks / stride + 1) * stride;
}

RunState starting_state(const Simulator& simulator, const RunOptions& options) {
  if (!options.resume) return {.block_paths = block_paths_for(simulator)};
  const RunState& state = *options.resume;
  const auto fits = [&](const BlockTree::Node& node) {
    return node.tallies.extent() == simulator.layout().extent();
  };
  if (!std::has_single_bit(state.block_paths) || !std::ranges::all_of(state.blocks.nodes(), fits)) {
    throw InputError("the checkpoint does not hold this model's tallies; use another file");
  }
  if (state.blocks.end() > options.paths / state.block_paths) {
    throw InputError(
        fmt::format("the checkpoint already holds {} paths; ask for at least as many, or use another file",
                    state.blocks.end() * state.block_paths));
  }
  return state;
}

class Run {
 public:
  Run(const Simulator& simulator, const RunOptions& options)
      : simulator_(simulator),
        options_(options),
        state_(starting_state(simulator, options)),
        facts_{.threads = options.threads == 0 ? default_threads() : options.threads,
               .simd = options.simd,
               .paths_resumed = paths_done(),
               .ranks = options.cluster != nullptr ? options.cluster->size() : 1},
        runner_(simulator, options.seed, facts_.threads, options.simd, state_.block_paths),
        forecast_(options.paths) {}

  Simulation finish() {
    const std::uint64_t resumed_events = state_.blocks.total(simulator_.layout()).events;
    if (options_.on_progress) options_.on_progress(progress());
    const std::uint64_t last_block = options_.paths / state_.block_paths;
    runner_.expect_remainder(last_block, options_.paths % state_.block_paths);
    const auto advance = shared_work(runner_, options_.cluster);
    while (facts_.stopped == StopReason::paths && !goal_ends_run() && state_.blocks.end() < last_block) {
      const std::uint64_t target =
          options_.goal ? std::min(last_block, next_look(state_.blocks.end())) : last_block;
      facts_.stopped = advance(state_.blocks, target, [&] { return look_around(); });
    }
    if (options_.save) options_.save(state_);
    Tallies total = state_.blocks.total(simulator_.layout());
    if (facts_.stopped == StopReason::paths) total.merge(runner_.take_remainder());
    facts_.seconds = seconds();
    facts_.events = total.events - resumed_events;
    return {estimates(total), total.paths, options_.seed, simulator_.method(), facts_};
  }

 private:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }
  [[nodiscard]] std::uint64_t paths_done() const { return state_.blocks.end() * state_.block_paths; }

  [[nodiscard]] Estimates estimates(const Tallies& total) const {
    Estimates out;
    simulator_.estimate(total, out);
    out.named(total);
    return out;
  }

  [[nodiscard]] Progress progress() const {
    const double elapsed = seconds();
    const auto played = static_cast<double>(paths_done() - facts_.paths_resumed);
    auto wanted = static_cast<double>(forecast_);
    if (played > 0)
      wanted = std::min(wanted,
                        static_cast<double>(facts_.paths_resumed) + played * options_.max_seconds / elapsed);
    return {paths_done(), std::max(paths_done(), static_cast<std::uint64_t>(wanted)), elapsed,
            facts_.paths_resumed};
  }

  /// Reports, saves, and returns a reason to stop; StopReason::paths stands for none.
  StopReason look_around() {
    if (options_.on_progress && !options_.on_progress(progress())) return StopReason::interrupted;
    if (options_.save && seconds() - last_saved_ >= options_.save_seconds) {
      options_.save(state_);
      last_saved_ = seconds();
    }
    return seconds() >= options_.max_seconds ? StopReason::max_seconds : StopReason::paths;
  }

  bool goal_ends_run() {
    const std::uint64_t blocks = state_.blocks.end();
    if (!options_.goal || paths_done() < min_goal_paths || next_look(blocks - 1) != blocks) return false;
    const Tallies total = state_.blocks.total(simulator_.layout());
    const double needed = options_.goal(estimates(total)) * static_cast<double>(total.paths);
    forecast_ = static_cast<std::uint64_t>(std::min(needed, static_cast<double>(options_.paths)));
    const bool unlimited = options_.paths == max_paths && std::isinf(options_.max_seconds);
    if (needed <= static_cast<double>(total.paths)) {
      facts_.stopped = StopReason::precision;
    } else if (unlimited && needed > max_paths &&
               static_cast<double>(total.paths + total.events) > blind_work) {
      facts_.stopped = StopReason::out_of_reach;
    }
    return facts_.stopped != StopReason::paths;
  }

  const Simulator& simulator_;
  const RunOptions& options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  RunState state_;
  RunFacts facts_;
  BlockRunner runner_;
  std::uint64_t forecast_;
  double last_saved_ = 0;
};

}  // namespace

std::string_view to_string(StopReason reason) {
  constexpr std::array names{"paths", "interrupted", "precision", "max_seconds", "out_of_reach"};
  return names.at(static_cast<std::size_t>(reason));
}

Shortfall relative_error_goal(double relative_error, std::vector<Key> chosen) {
  require_between("relative_error", relative_error, 1e-9, 1);
  return [relative_error, chosen = std::move(chosen)](const Estimates& estimates) {
    if (estimates.rows.empty()) return infinity;
    double shortfall = 0;
    for (const Key& choice : chosen.empty() ? std::vector<Key>{{estimates.rows.front().key.name}} : chosen) {
      bool found = false;
      for (const Estimate& row : estimates.rows) {
        if (!choice.selects(row.key)) continue;
        found = true;
        const double ratio = row.std_error / (relative_error * std::abs(row.value.value_or(0)));
        shortfall = std::max(shortfall, std::isnan(ratio) ? infinity : ratio * ratio);
      }
      if (!found) return infinity;
    }
    return shortfall;
  };
}

Simulation run(const Simulator& simulator, const RunOptions& options) {
  require_between("paths", static_cast<double>(options.paths), 1, max_paths);
  require_between("threads", options.threads, 0, max_threads);
  if (options.max_seconds != infinity) require_positive("max_seconds", options.max_seconds);
  require_supported(options.simd);
  return Run(simulator, options).finish();
}

}  // namespace crosspath
