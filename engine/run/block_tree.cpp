#include "crosspath/engine/run/block_tree.hpp"

#include <bit>
#include <stdexcept>

namespace crosspath {

bool BlockTree::fits(const Node& node) const {
  return node.first == end_ && std::has_single_bit(node.blocks) && node.first % node.blocks == 0 &&
         (nodes_.empty() || nodes_.back().tallies.extent() == node.tallies.extent());
}

void BlockTree::push(Node node) {
  if (!fits(node)) throw std::logic_error("a node does not fit the block tree");
  end_ += node.blocks;
  while (!nodes_.empty() && nodes_.back().blocks == node.blocks &&
         nodes_.back().first % (2 * node.blocks) == 0) {
    Node parent = std::move(nodes_.back());
    nodes_.pop_back();
    parent.tallies.merge(node.tallies);
    parent.blocks *= 2;
    node = std::move(parent);
  }
  nodes_.push_back(std::move(node));
}

Tallies BlockTree::total(Tallies layout) const {
  for (const Node& node : nodes_) layout.merge(node.tallies);
  return layout;
}

}  // namespace crosspath
