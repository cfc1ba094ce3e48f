#pragma once

#include <functional>
#include <string>
#include <vector>

#include "crosspath/engine/run.hpp"

namespace crosspath {

class BlockRunner;

/// Processes that share a run. The engine needs one collective operation of them, and knows nothing of MPI.
class Cluster {
 public:
  virtual ~Cluster() = default;
  [[nodiscard]] virtual unsigned rank() const = 0;
  [[nodiscard]] virtual unsigned size() const = 0;
  /// Every rank's message, in order of rank, on every rank.
  virtual std::vector<std::string> all_gather(const std::string& message) = 0;
};

/// Extends a tree to a block, asking `check_stop` now and then whether to stop, and returns why it did.
using SharedWork = std::function<StopReason(BlockTree& tree, std::uint64_t end_block,
                                            const std::function<StopReason()>& check_stop)>;

/// On a cluster, work goes in short rounds. Each rank plays a share in proportion to its speed, and all then
/// hold the same tree and take the same decisions. Without one, it is the runner alone.
SharedWork shared_work(BlockRunner& runner, Cluster* cluster);

}  // namespace crosspath
