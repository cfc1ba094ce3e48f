#include "crosspath/engine/parallel.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "crosspath/engine/run/block_runner.hpp"

namespace crosspath {

void parallel_jobs(std::size_t count, const std::function<void(std::size_t)>& job) {
  tbb::parallel_for(std::size_t{0}, count, job, tbb::simple_partitioner());
}

void with_threads(unsigned threads, const std::function<void()>& work) {
  const unsigned cores = default_threads();
  tbb::task_arena(static_cast<int>(threads == 0 ? cores : std::min(threads, cores))).execute(work);
}

}  // namespace crosspath
