#include "crosspath/engine/parallel.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/run/block_runner.hpp"

namespace crosspath {

// oneTBB answers an exception by cancelling the loop and every loop nested in it, and the nested ones then
// return half done without an error (its guide, "Cancellation and Nested Parallelism"). So no exception is
// let through to it, and the loop has a context that a caller's own cancellation does not reach.
void parallel_jobs(std::size_t count, const std::function<void(std::size_t)>& job) {
  const std::atomic<bool>* stop = InterruptionScope::current();
  std::mutex mutex;
  std::atomic<std::size_t> first_failed = count;
  std::exception_ptr first_error;
  const auto guarded = [&](std::size_t index) {
    if (index > first_failed) return;
    try {
      const InterruptionScope scope(stop);
      poll_interruption();
      job(index);
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (index > first_failed) return;
      first_failed = index;
      first_error = std::current_exception();
    }
  };
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::parallel_for(std::size_t{0}, count, guarded, tbb::simple_partitioner(), context);
  if (first_error) std::rethrow_exception(first_error);
}

void with_threads(unsigned threads, const std::function<void()>& work) {
  const unsigned cores = default_threads();
  const std::atomic<bool>* stop = InterruptionScope::current();
  tbb::task_arena(static_cast<int>(threads == 0 ? cores : std::min(threads, cores))).execute([&] {
    const InterruptionScope scope(stop);
    work();
  });
}

}  // namespace crosspath
