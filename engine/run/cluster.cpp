#include "crosspath/engine/run/cluster.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/run/agreement.hpp"
#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/serial.hpp"

namespace crosspath {
namespace {

/// Short enough to save a checkpoint between a launcher's SIGTERM and its SIGKILL.
constexpr double round_seconds = 0.25;
/// A rank's share grows by at most this factor in a round, since the timing of a short round is rough.
constexpr double max_share_growth = 16;

class Rounds {
 public:
  Rounds(BlockRunner& runner, Cluster& cluster)
      : runner_(&runner), cluster_(&cluster), shares_(cluster.size(), 1) {}

  StopReason operator()(BlockTree& tree, std::uint64_t end_block,
                        const std::function<StopReason()>& check_stop) {
    StopReason stopped = StopReason::paths;
    while (stopped == StopReason::paths && tree.end() < end_block) {
      const StopReason reason = tree.end() > 0 ? check_stop() : StopReason::paths;
      stopped =
          merge_round(cluster_->all_gather(play_share(tree.end(), end_block, reason, check_stop)), tree);
    }
    return stopped;
  }

 private:
  /// Adds the ranks' blocks, up to the first gap that an abandoned block has left. Returns the first reason
  /// to stop that a rank gives.
  StopReason merge_round(const std::vector<std::string>& messages, BlockTree& tree) {
    StopReason stopped = StopReason::paths;
    for (std::size_t rank = 0; rank < messages.size(); ++rank) {
      ByteReader message(messages[rank]);
      if (const auto reason = static_cast<StopReason>(message.whole()); stopped == StopReason::paths)
        stopped = reason;
      const double seconds = message.real();
      const std::uint64_t first = message.whole();
      if (first != tree.end()) continue;
      read_nodes(message, tree);
      if (const auto blocks = static_cast<double>(tree.end() - first); blocks > 0) {
        shares_[rank] =
            std::clamp(blocks * round_seconds / (seconds + 1e-6), 1.0, max_share_growth * shares_[rank]);
      }
    }
    return stopped;
  }

  /// This rank's message for the round.
  std::string play_share(std::uint64_t first, std::uint64_t end_block, StopReason reason,
                         const std::function<StopReason()>& check_stop) {
    const double total = std::accumulate(shares_.begin(), shares_.end(), 0.0);
    const double blocks = std::min(std::ceil(total), static_cast<double>(end_block - first));
    const auto border = [&](unsigned rank) {
      const double share = std::accumulate(shares_.begin(), shares_.begin() + rank, 0.0) / total;
      return first + static_cast<std::uint64_t>(std::round(blocks * share));
    };
    const auto start = std::chrono::steady_clock::now();
    const std::uint64_t own_first = border(cluster_->rank());
    BlockTree part(own_first);
    try {
      runner_->extend(part, border(cluster_->rank() + 1), [] { return true; });
    } catch (const Interrupted&) {
      // The other ranks are waiting for the message. With no reason yet, the first block saw its deadline
      // near.
      reason = check_stop();
      if (reason == StopReason::paths) reason = StopReason::max_seconds;
    }
    ByteWriter message;
    message.whole(static_cast<std::uint64_t>(reason));
    message.real(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    message.whole(own_first);
    write_nodes(message, part);
    return std::move(message.bytes);
  }

  BlockRunner* runner_;
  Cluster* cluster_;
  /// The blocks that each rank plays in a round; the same list on every rank.
  std::vector<double> shares_;
};

}  // namespace

SharedWork shared_work(BlockRunner& runner, Cluster* cluster) {
  if (has_several_ranks(cluster)) return Rounds(runner, *cluster);
  return [&runner](BlockTree& tree, std::uint64_t end_block, const std::function<StopReason()>& check_stop) {
    StopReason stopped = StopReason::paths;
    runner.extend(tree, end_block, [&] {
      stopped = check_stop();
      return stopped == StopReason::paths;
    });
    return stopped;
  };
}

}  // namespace crosspath
