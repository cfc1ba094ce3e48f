#include "crosspath/engine/run/block_runner.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>
#include <optional>
#include <utility>

#include "crosspath/engine/run/cpu_quota.hpp"

namespace crosspath {
namespace {

// Changing these changes the last bits of results.
constexpr double max_block_paths = 4096;
constexpr double max_block_events = 1 << 24;

/// Long enough to hide scheduling and merging, and short enough to keep progress lively. It changes no
/// result.
constexpr double task_seconds = 0.004;

}  // namespace

std::uint64_t block_paths_for(const Simulator& simulator) {
  const double paths = max_block_events / std::max(1.0, simulator.events_per_path());
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(paths, 1.0, max_block_paths)));
}

struct BlockRunner::Arena {
  std::optional<tbb::global_control> allowance;
  tbb::task_arena arena;
  std::atomic<std::uint64_t> task_blocks = 1;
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
      arena_(std::make_unique<Arena>()) {
  if (static_cast<int>(threads) > tbb::info::default_concurrency()) {
    arena_->allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  arena_->arena.initialize(static_cast<int>(threads));
}

BlockRunner::~BlockRunner() = default;

Tallies BlockRunner::play(std::uint64_t block, std::uint64_t paths) const {
  Outcomes out(simulator_->layout());
  Lanes lanes(simd_);
  for (std::uint64_t done = 0; done < paths; done += lane_capacity) {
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

void BlockRunner::extend(BlockTree& tree, std::uint64_t end_block, const std::function<bool()>& keep_going) {
  using Node = BlockTree::Node;
  std::uint64_t next = tree.end();
  std::atomic<bool> stopping = false;
  bool remainder_due = end_block == remainder_.block && remainder_.paths > 0 && !remainder_.tallies;

  // A task of no blocks stands for the remainder.
  const auto deal = [&](tbb::flow_control& flow) {
    if (next >= end_block || stopping) {
      if (stopping || !std::exchange(remainder_due, false)) flow.stop();
      return Node();
    }
    // Tasks shrink towards the end, so that the threads finish together.
    const std::uint64_t share =
        std::max<std::uint64_t>(1, (end_block - next) / (2 * std::uint64_t{threads_}));
    const std::uint64_t largest = std::bit_floor(std::min(share, arena_->task_blocks.load()));
    const std::uint64_t blocks = std::uint64_t{1} << std::countr_zero(next | largest);
    return Node{.first = std::exchange(next, next + blocks), .blocks = blocks, .tallies = {}};
  };
  const auto work = [&](const Node& task) {
    if (task.blocks == 0) {
      remainder_.tallies = play(remainder_.block, remainder_.paths);
      return task;
    }
    const auto start = std::chrono::steady_clock::now();
    BlockTree part(task.first);
    while (part.end() < task.first + task.blocks) part.push({part.end(), 1, play(part.end(), block_paths_)});
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    const double fitting = static_cast<double>(task.blocks) * task_seconds / (seconds + 1e-7);
    arena_->task_blocks = static_cast<std::uint64_t>(std::max(1.0, fitting));
    return std::move(std::move(part).take_nodes().front());
  };
  const auto collect = [&](Node node) {
    if (node.blocks == 0) return;
    tree.push(std::move(node));
    if (!stopping && !keep_going()) stopping = true;
  };
  arena_->arena.execute([&] {
    tbb::parallel_pipeline(4 * std::size_t{threads_},
                           tbb::make_filter<void, Node>(tbb::filter_mode::serial_in_order, deal) &
                               tbb::make_filter<Node, Node>(tbb::filter_mode::parallel, work) &
                               tbb::make_filter<Node, void>(tbb::filter_mode::serial_in_order, collect));
  });
}

}  // namespace crosspath
