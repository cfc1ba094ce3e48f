#pragma once

#include <cstdint>
#include <vector>

#include "crosspath/engine/tally/tallies.hpp"

namespace crosspath {

/// The tallies of consecutive blocks, merged along a fixed binary tree: a node covers 2^k blocks and starts
/// at a multiple of 2^k. Any node can be worked out anywhere, so threads, ranks and restarts change no bit.
/// Only the nodes that still lack their sibling are kept, at most two for each k.
class BlockTree {
 public:
  struct Node {
    std::uint64_t first = 0;
    std::uint64_t blocks = 0;
    Tallies tallies;
  };

  explicit BlockTree(std::uint64_t first_block = 0) : end_(first_block) {}

  /// Whether the node is one of the tree's, starts at `end()`, and has the same tallies as the others.
  [[nodiscard]] bool fits(const Node& node) const;
  void push(Node node);
  [[nodiscard]] std::uint64_t end() const { return end_; }
  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  std::vector<Node> take_nodes() && { return std::move(nodes_); }
  /// All the nodes, merged in order onto `layout`.
  [[nodiscard]] Tallies total(Tallies layout) const;

 private:
  std::vector<Node> nodes_;
  std::uint64_t end_;
};

}  // namespace crosspath
