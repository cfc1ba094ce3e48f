#include "crosspath/engine/run/cluster.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/serial.hpp"

namespace crosspath {
namespace {

/// Short enough to save a checkpoint between a launcher's SIGTERM and its SIGKILL.
constexpr double round_seconds = 0.25;

class Rounds {
 public:
  Rounds(BlockRunner& runner, Cluster& cluster)
      : runner_(&runner), cluster_(&cluster), shares_(cluster.size(), 1) {}

  StopReason operator()(BlockTree& tree, std::uint64_t end_block,
                        const std::function<StopReason()>& look_around) {
    StopReason stopped = StopReason::paths;
    while (stopped == StopReason::paths && tree.end() < end_block) {
      const StopReason wish = tree.end() > 0 ? look_around() : StopReason::paths;
      const std::vector<std::string> messages = cluster_->all_gather(play_share(tree.end(), end_block, wish));
      for (std::size_t rank = 0; rank < messages.size(); ++rank) {
        ByteReader message(messages[rank]);
        if (const auto reason = static_cast<StopReason>(message.whole()); stopped == StopReason::paths)
          stopped = reason;
        const double seconds = message.real();
        const std::uint64_t before = tree.end();
        read_nodes(message, tree);
        const auto blocks = static_cast<double>(tree.end() - before);
        if (blocks > 0)
          shares_[rank] = std::clamp(blocks * round_seconds / (seconds + 1e-6), 1.0, 16 * shares_[rank]);
      }
    }
    return stopped;
  }

 private:
  std::string play_share(std::uint64_t first, std::uint64_t end_block, StopReason wish) {
    const double total = std::accumulate(shares_.begin(), shares_.end(), 0.0);
    const double blocks = std::min(std::ceil(total), static_cast<double>(end_block - first));
    const auto border = [&](unsigned rank) {
      const double share = std::accumulate(shares_.begin(), shares_.begin() + rank, 0.0) / total;
      return first + static_cast<std::uint64_t>(std::round(blocks * share));
    };
    const auto start = std::chrono::steady_clock::now();
    BlockTree part(border(cluster_->rank()));
    runner_->extend(part, border(cluster_->rank() + 1), [] { return true; });
    ByteWriter message;
    message.whole(static_cast<std::uint64_t>(wish));
    message.real(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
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
  if (cluster != nullptr && cluster->size() > 1) return Rounds(runner, *cluster);
  return [&runner](BlockTree& tree, std::uint64_t end_block, const std::function<StopReason()>& look_around) {
    StopReason stopped = StopReason::paths;
    runner.extend(tree, end_block, [&] {
      stopped = look_around();
      return stopped == StopReason::paths;
    });
    return stopped;
  };
}

}  // namespace crosspath
