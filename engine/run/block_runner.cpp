#include "crosspath/engine/run/block_runner.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>
#include <exception>
#include <optional>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/run/cpu_quota.hpp"
#include "crosspath/engine/watcher.hpp"

namespace crosspath {
namespace {

// Changing these changes the last bits of results.
constexpr double max_block_paths = 4096;
constexpr double max_block_events = 1 << 24;

/// Long enough to hide scheduling and merging, and short enough to keep progress lively. It changes no
/// result.
constexpr double task_seconds = 0.004;

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

std::uint64_t block_paths_for(const Simulator& simulator) {
  const double paths = max_block_events / std::max(1.0, simulator.events_per_path());
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(paths, 1.0, max_block_paths)));
}

/// What the threads have in common.
struct BlockRunner::Shared {
  std::optional<tbb::global_control> allowance;
  tbb::task_arena arena;
  std::atomic<std::uint64_t> task_blocks = 1;
  double deadline = infinity;
  /// Only the thread that plays the first block writes this.
  std::optional<Tallies> first_paths;
};

/// Consecutive blocks for one thread to play. A task of no blocks stands for the remainder.
struct BlockRunner::Task {
  std::uint64_t blocks = 0;
  BlockTree played{};
  std::exception_ptr error = nullptr;
};

unsigned default_threads() {
  static const std::optional<unsigned> quota = cpu_quota();
  const auto cores = static_cast<unsigned>(tbb::info::default_concurrency());
  return std::min(cores, quota.value_or(cores));
}

BlockRunner::BlockRunner(const Simulator& simulator, std::uint64_t seed, unsigned threads, SimdTarget simd,
                         std::uint64_t block_paths)
    : simulator_(&simulator),
      seed_(seed),
      threads_(threads),
      simd_(simd),
      block_paths_(block_paths > 0 ? block_paths : block_paths_for(simulator)),
      shared_(std::make_unique<Shared>()) {
  if (static_cast<int>(threads) > tbb::info::default_concurrency()) {
    shared_->allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  shared_->arena.initialize(static_cast<int>(threads));
}

BlockRunner::~BlockRunner() = default;

Tallies BlockRunner::play(std::uint64_t block, std::uint64_t paths) const {
  Outcomes out(simulator_->layout());
  Lanes lanes(simd_);
  const double start = block == 0 ? steady_seconds() : 0;
  const auto next_batch_is_late = [&](std::uint64_t done) {
    const double now = steady_seconds();
    const auto next = static_cast<double>(std::min<std::uint64_t>(lane_capacity, paths - done));
    return now + (now - start) * next / static_cast<double>(done) > shared_->deadline;
  };
  for (std::uint64_t done = 0; done < paths; done += lane_capacity) {
    if (block == 0 && done > 0 && (interruption_requested() || next_batch_is_late(done))) {
      shared_->first_paths = out.finish(done);
      throw Interrupted();
    }
    poll_interruption();
    lanes.start(seed_, block * block_paths_ + done, std::min<std::uint64_t>(lane_capacity, paths - done));
    simulator_->simulate_lanes(lanes, out);
  }
  return out.finish(paths);
}

void BlockRunner::expect_remainder(std::uint64_t block, std::uint64_t paths) {
  remainder_ = {.block = block, .paths = paths};
}

Tallies BlockRunner::take_remainder() {
  if (!remainder_.tallies) return play(remainder_.block, remainder_.paths);
  return std::move(*remainder_.tallies);
}

void BlockRunner::expect_deadline(double seconds) {
  shared_->deadline = steady_seconds() + seconds;
}

std::optional<Tallies> BlockRunner::take_first_paths() {
  return std::exchange(shared_->first_paths, std::nullopt);
}

void BlockRunner::play_task(Task& task) {
  if (task.blocks == 0) {
    remainder_.tallies = play(remainder_.block, remainder_.paths);
    return;
  }
  const double start = steady_seconds();
  for (std::uint64_t done = 0; done < task.blocks; ++done)
    task.played.push({task.played.end(), 1, play(task.played.end(), block_paths_)});
  const double fitting = static_cast<double>(task.blocks) * task_seconds / (steady_seconds() - start + 1e-7);
  shared_->task_blocks = static_cast<std::uint64_t>(std::max(1.0, fitting));
}

void BlockRunner::extend(BlockTree& tree, std::uint64_t end_block, const std::function<bool()>& keep_going) {
  const std::atomic<bool>* stop = InterruptionScope::current();
  std::uint64_t next = tree.end();
  std::atomic<bool> stopping = false;
  bool remainder_due = end_block == remainder_.block && remainder_.paths > 0 && !remainder_.tallies;
  std::exception_ptr first_error;

  const auto next_task = [&](tbb::flow_control& flow) {
    if (next >= end_block || stopping) {
      if (stopping || !std::exchange(remainder_due, false)) flow.stop();
      return Task();
    }
    // Tasks shrink towards the end, so that the threads finish together.
    const std::uint64_t share =
        std::max<std::uint64_t>(1, (end_block - next) / (2 * std::uint64_t{threads_}));
    const std::uint64_t largest = std::bit_floor(std::min(share, shared_->task_blocks.load()));
    const std::uint64_t blocks = std::uint64_t{1} << std::countr_zero(next | largest);
    return Task{.blocks = blocks, .played = BlockTree(std::exchange(next, next + blocks))};
  };
  // An exception travels with its task, so that the blocks before it are still merged, in order.
  const auto work = [&](Task task) {
    try {
      const InterruptionScope scope(stop);
      play_task(task);
    } catch (...) {
      task.error = std::current_exception();
      stopping = true;
    }
    return task;
  };
  const auto merge = [&](Task task) {
    if (first_error) return;
    for (BlockTree::Node& node : std::move(task.played).take_nodes()) tree.push(std::move(node));
    first_error = task.error;
    if (task.blocks > 0 && !stopping && !keep_going()) stopping = true;
  };
  shared_->arena.execute([&] {
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_pipeline(4 * std::size_t{threads_},
                           tbb::make_filter<void, Task>(tbb::filter_mode::serial_in_order, next_task) &
                               tbb::make_filter<Task, Task>(tbb::filter_mode::parallel, work) &
                               tbb::make_filter<Task, void>(tbb::filter_mode::serial_in_order, merge),
                           context);
  });
  if (first_error) std::rethrow_exception(first_error);
}

}  // namespace crosspath
