#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "crosspath/engine/run/block_tree.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath {

/// Plays blocks of paths on a oneTBB arena.
class BlockRunner {
 public:
  /// With no `block_paths`, the model's own.
  BlockRunner(const Simulator& simulator, std::uint64_t seed, unsigned threads, SimdTarget simd,
              std::uint64_t block_paths = 0);
  BlockRunner(const BlockRunner&) = delete;
  BlockRunner& operator=(const BlockRunner&) = delete;
  ~BlockRunner();

  /// Plays the first `paths` paths of one block, on the calling thread.
  [[nodiscard]] Tallies play(std::uint64_t block, std::uint64_t paths) const;

  /// Extends `tree` to `end_block`. `keep_going` is called every few milliseconds, never from two threads at
  /// once, and may read the tree. Once it returns false, the blocks under way are finished and no more begin.
  ///
  /// If a block throws, the tree keeps the blocks before it, and the caller gets the exception of the
  /// earliest such block. That is how Interrupted arrives, when the calling thread's InterruptionScope stops
  /// the work.
  void extend(BlockTree& tree, std::uint64_t end_block, const std::function<bool()>& keep_going);

  /// Says that the run ends with the first `paths` paths of `block`. An `extend` that reaches the block then
  /// plays them beside the last whole blocks, where they would otherwise keep all threads but one waiting.
  void expect_remainder(std::uint64_t block, std::uint64_t paths);
  /// Their tallies. They are played now if no `extend` did so.
  Tallies take_remainder();

  /// Says that the work will be abandoned after this many seconds. If the first block sees that its next
  /// batch of paths would end later, it throws Interrupted at once, while the paths so far can still be kept.
  void expect_deadline(double seconds);
  /// The tallies of those paths, if the first block was interrupted between two batches.
  std::optional<Tallies> take_first_paths();

 private:
  struct Remainder {
    std::uint64_t block = 0;
    std::uint64_t paths = 0;
    std::optional<Tallies> tallies = {};
  };
  struct Shared;
  struct Task;
  void play_task(Task& task);

  const Simulator* simulator_;
  std::uint64_t seed_;
  unsigned threads_;
  SimdTarget simd_;
  std::uint64_t block_paths_;
  std::unique_ptr<Shared> shared_;
  Remainder remainder_;
};

/// A power of two that depends on the model alone.
std::uint64_t block_paths_for(const Simulator& simulator);

/// The cores that this process may use, by its CPU affinity and its container's quota.
unsigned default_threads();

}  // namespace crosspath
