#pragma once

// What the ranks of a cluster must settle among themselves. Every rank makes the same calls, in the same
// order. In a lone process, whose cluster may be null, they do nothing.

#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/run/cluster.hpp"

namespace crosspath {

[[nodiscard]] inline bool has_several_ranks(const Cluster* cluster) {
  return cluster != nullptr && cluster->size() > 1;
}

/// One thing that has to be the same on every rank.
struct RunTerm {
  /// It completes "rank 1 was given another ...".
  std::string name;
  std::string value;
  /// Whether the value would mean anything to a reader of the error.
  bool readable = false;
};

/// Throws InputError, on every rank, if any two ranks differ in a term.
void require_same_terms(Cluster* cluster, const std::vector<RunTerm>& terms);

/// The first reason that any rank has to stop; StopReason::paths stands for none.
[[nodiscard]] StopReason agree_to_stop(Cluster* cluster, StopReason own);

}  // namespace crosspath
