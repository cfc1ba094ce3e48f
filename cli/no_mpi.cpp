#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string>

#include "cluster.hpp"
#include "crosspath/engine/errors.hpp"

namespace crosspath::cli {

// Under mpirun, every rank would otherwise run the whole job. So the process becomes its MPI twin.
void start_cluster(int& /*argc*/, char**& argv) {
  const char* ranks = std::getenv("OMPI_COMM_WORLD_SIZE");
  if (ranks == nullptr || std::string(ranks) == "1") return;
  std::error_code ignored;
  const std::string twin = std::filesystem::read_symlink("/proc/self/exe", ignored).string() + "-mpi";
  execv(twin.c_str(), argv);
  throw InputError("under mpirun, " + twin + " is needed; build it with `make mpi`");
}

Cluster* cluster() {
  return nullptr;
}

int stop_cluster(int status, bool /*failed*/) {
  return status;
}

}  // namespace crosspath::cli
