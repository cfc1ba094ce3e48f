#pragma once

#include <cstddef>
#include <functional>

namespace crosspath {

/// Calls `job` with each index below `count`, on the threads of the current limit. Jobs write to separate
/// places, so that the outcome does not depend on the order. If jobs throw, the caller gets the exception of
/// the lowest index, as on one thread. Each job polls for interruption before it starts.
void parallel_jobs(std::size_t count, const std::function<void(std::size_t)>& job);

/// Runs `work` with `parallel_jobs` held to this many threads; 0 for every core that the process may use.
void with_threads(unsigned threads, const std::function<void()>& work);

}  // namespace crosspath
