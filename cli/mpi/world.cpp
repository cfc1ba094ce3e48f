#include <mpi.h>

#include <chrono>
#include <climits>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <thread>

#include "../cluster.hpp"

namespace crosspath::cli {
namespace {

// MPI's default error handler ends the job, so return codes need no checking.
class World final : public Cluster {
 public:
  World() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  [[nodiscard]] unsigned rank() const override { return static_cast<unsigned>(rank_); }
  [[nodiscard]] unsigned size() const override { return static_cast<unsigned>(size_); }

  std::vector<std::string> all_gather(const std::string& message) override {
    const std::uint64_t length = message.size();
    std::vector<std::uint64_t> lengths(size());
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallgather(&length, 1, MPI_UINT64_T, lengths.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD, &request);
    // A blocking wait would spin, and take the core from a rank on the same host that is still at work.
    for (int arrived = 0; MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && arrived == 0;) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
    const std::uint64_t total = std::accumulate(lengths.begin(), lengths.end(), std::uint64_t{0});
    if (total > INT_MAX)
      throw std::runtime_error(
          "the ranks' tallies exceed MPI's limit of 2 GB; ask for fewer results, or use fewer ranks");
    const std::vector<int> counts(lengths.begin(), lengths.end());
    std::vector<int> starts(size());
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    std::string all(total, '\0');
    MPI_Allgatherv(message.data(), counts[rank()], MPI_BYTE, all.data(), counts.data(), starts.data(),
                   MPI_BYTE, MPI_COMM_WORLD);
    std::vector<std::string> messages;
    for (std::size_t i = 0; i < size(); ++i) messages.push_back(all.substr(starts[i], lengths[i]));
    return messages;
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

std::optional<World> world;

}  // namespace

void start_cluster(int& argc, char**& argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  world.emplace();
}

Cluster* cluster() {
  return world ? &*world : nullptr;
}

int stop_cluster(int status, bool failed) {
  if (failed && world->size() > 1) MPI_Abort(MPI_COMM_WORLD, status);
  // No rank may exit before the first has written its output, or the launcher might end that one.
  world->all_gather("");
  MPI_Finalize();
  return is_leader() ? status : 0;
}

}  // namespace crosspath::cli
