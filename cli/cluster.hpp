#pragma once

// The program is linked twice: as crosspath with no_mpi.cpp, and as crosspath-mpi with mpi/world.cpp.

#include "crosspath/engine/run/cluster.hpp"

namespace crosspath::cli {

/// Joins the other ranks, if any. Call it first.
void start_cluster(int& argc, char**& argv);
/// Null in a lone process.
Cluster* cluster();
/// Whether this process is the one that writes output.
inline bool is_leader() {
  return cluster() == nullptr || cluster()->rank() == 0;
}
/// Leaves the cluster, and returns this process's exit status. After `failed`, the other ranks are ended too.
int stop_cluster(int status, bool failed);

}  // namespace crosspath::cli
