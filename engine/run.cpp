#include "crosspath/engine/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/run/agreement.hpp"
#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/cluster.hpp"
#include "crosspath/engine/run/stop_monitor.hpp"
#include "crosspath/engine/watcher.hpp"

namespace crosspath {
namespace {

/// A goal is first checked after this many paths, since the standard errors of fewer cannot be trusted.
constexpr std::uint64_t min_goal_paths = 4096;
/// A run with no limit gives up a goal that seems out of reach once it has played this many paths and events,
/// which takes a minute or so.
constexpr double max_work_without_forecast = 1e10;

/// The next count of blocks at which a goal is checked. These are the counts with at most four significant
/// bits, which lie 6 to 12% apart.
std::uint64_t next_goal_check(std::uint64_t blocks) {
  const std::uint64_t stride = std::max<std::uint64_t>(1, std::bit_floor(blocks) / 8);
  return (blocks / stride + 1) * stride;
}

/// Ranks that differed in any of these would merge tallies that do not belong together.
void require_same_run(const Simulator& simulator, const RunOptions& options) {
  if (!has_several_ranks(options.cluster)) return;
  const Extent tallies = simulator.layout().extent();
  const RunState* resumed = options.resume ? &*options.resume : nullptr;
  require_same_terms(
      options.cluster,
      {{"seed", std::to_string(options.seed), true},
       {"number of paths", std::to_string(options.paths), true},
       {"sampling method", simulator.method(), true},
       {"model", fmt::format("{} {} {} {} {}", tallies.proportions, tallies.moments, tallies.pairs,
                             tallies.histograms, block_paths_for(simulator))},
       {"rule for stopping", options.goal ? "goal" : ""},
       {"checkpoint",
        resumed != nullptr ? fmt::format("{} {}", resumed->block_paths, resumed->blocks.end()) : ""}});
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
        monitor_(options, paths_done()),
        runner_(simulator, options.seed, facts_.threads, options.simd, state_.block_paths) {}

  Simulation finish() {
    const std::uint64_t resumed_events = state_.blocks.total(simulator_.layout()).events;
    monitor_.announce();
    runner_.expect_remainder(last_block(), remainder_paths());
    runner_.expect_deadline(monitor_.deadline_seconds() - monitor_.seconds());
    if (const StopReason abandoned = monitor_.watch([&] { play_whole_blocks(); }); running())
      facts_.stopped = abandoned;
    if (options_.save) options_.save(state_);
    Tallies total = state_.blocks.total(simulator_.layout());
    if (running()) add_remainder(total);
    // Work that the caller's own InterruptionScope stops is unwound, like any other.
    poll_interruption();
    if (total.paths == 0) total.merge(first_paths());
    facts_.seconds = monitor_.seconds();
    facts_.events = total.events - resumed_events;
    return {estimates(total), total.paths, options_.seed, simulator_.method(), facts_};
  }

 private:
  [[nodiscard]] bool running() const { return facts_.stopped == StopReason::paths; }
  [[nodiscard]] std::uint64_t paths_done() const { return state_.blocks.end() * state_.block_paths; }
  [[nodiscard]] std::uint64_t last_block() const { return options_.paths / state_.block_paths; }
  [[nodiscard]] std::uint64_t remainder_paths() const { return options_.paths % state_.block_paths; }

  [[nodiscard]] Estimates estimates(const Tallies& total) const {
    Estimates out;
    if (total.paths == 0) {
      out.notes.emplace_back("the run was stopped before one path was finished, so it has no results");
      return out;
    }
    simulator_.estimate(total, out);
    out.named(total);
    return out;
  }

  void play_whole_blocks() {
    const auto advance = shared_work(runner_, options_.cluster);
    while (running()) {
      if (goal_check_is_due()) facts_.stopped = agree_to_stop(options_.cluster, check_goal());
      if (!running() || state_.blocks.end() >= last_block()) return;
      const std::uint64_t target =
          options_.goal ? std::min(last_block(), next_goal_check(state_.blocks.end())) : last_block();
      facts_.stopped = advance(state_.blocks, target, [&] { return between_blocks(); });
    }
  }

  void add_remainder(Tallies& total) {
    if (remainder_paths() == 0) return;
    Tallies remainder;
    facts_.stopped =
        agree_to_stop(options_.cluster, monitor_.watch([&] { remainder = runner_.take_remainder(); }));
    if (running()) total.merge(remainder);
  }

  /// For a run that was stopped within its first block: as many of that block's first paths as are at hand,
  /// or can be played in a moment. A run of just that many paths gives the same bits.
  Tallies first_paths() {
    if (std::optional<Tallies> kept = runner_.take_first_paths()) return *std::move(kept);
    Tallies most = simulator_.layout();
    const double end = monitor_.seconds() + block_grace_seconds;
    const auto play_ever_more = [&] {
      for (std::uint64_t paths = 1; paths < std::min(state_.block_paths, options_.paths); paths *= 2)
        most = runner_.play(0, paths);
    };
    static_cast<void>(run_watched(play_ever_more, [&] { return monitor_.seconds() >= end; }));
    return most;
  }

  /// Reports, saves, and returns a reason to stop; StopReason::paths stands for none.
  StopReason between_blocks() {
    const StopReason reason = monitor_.check(paths_done());
    if (reason == StopReason::paths && options_.save &&
        monitor_.seconds() - last_saved_ >= options_.save_seconds) {
      monitor_.call_back([&] { options_.save(state_); });
      last_saved_ = monitor_.seconds();
    }
    return reason;
  }

  [[nodiscard]] bool goal_check_is_due() const {
    const std::uint64_t blocks = state_.blocks.end();
    return options_.goal && paths_done() >= min_goal_paths && next_goal_check(blocks - 1) == blocks;
  }

  StopReason check_goal() {
    // A cluster reports before each round, so its latest paths have not been reported yet.
    if (has_several_ranks(options_.cluster)) monitor_.check(paths_done());
    const Tallies total = state_.blocks.total(simulator_.layout());
    const auto paths = static_cast<double>(total.paths);
    double needed = 0;
    monitor_.call_back([&] { needed = options_.goal(estimates(total)) * paths; });
    monitor_.forecast(static_cast<std::uint64_t>(std::min(needed, static_cast<double>(options_.paths))));
    if (needed <= paths) return StopReason::precision;
    const bool unlimited = options_.paths == max_paths && std::isinf(options_.max_seconds);
    const auto work = static_cast<double>(total.paths + total.events);
    return unlimited && needed > max_paths && work > max_work_without_forecast ? StopReason::out_of_reach
                                                                               : StopReason::paths;
  }

  const Simulator& simulator_;
  const RunOptions& options_;
  RunState state_;
  RunFacts facts_;
  StopMonitor monitor_;
  BlockRunner runner_;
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
  require_same_run(simulator, options);
  return Run(simulator, options).finish();
}

}  // namespace crosspath
