#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>

#include "crosspath/engine/run.hpp"

namespace crosspath {

/// Reports a run's progress, and finds out when its caller or its time limit wants it to stop. The run asks
/// between blocks. While a costly block keeps it from asking, a watcher's thread asks in its place.
class StopMonitor {
 public:
  StopMonitor(const RunOptions& options, std::uint64_t paths_resumed);

  [[nodiscard]] double seconds() const;
  /// When the time limit and its grace will be over.
  [[nodiscard]] double deadline_seconds() const;

  /// The first report, before any path is played.
  void announce();
  /// Reports, and returns the reason to stop; StopReason::paths stands for none.
  StopReason check(std::uint64_t paths_done);
  /// Sets the number of paths that the run expects to need.
  void forecast(std::uint64_t paths);

  /// Does `work`, and abandons it if it goes on for long after a reason to stop has arisen. Returns that
  /// reason, or StopReason::paths if the work was completed.
  StopReason watch(const std::function<void()>& work);
  /// Calls another of the caller's functions. No report is made meanwhile, and it is not abandoned.
  void call_back(const std::function<void()>& callback);

 private:
  // These two need the mutex to be held.
  [[nodiscard]] Progress progress() const;
  void report();

  bool overdue();

  const RunOptions* options_;
  const std::atomic<bool>* callers_flag_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::uint64_t paths_resumed_;

  std::mutex mutex_;
  std::uint64_t paths_done_;
  std::uint64_t forecast_;
  double last_report_seconds_ = 0;
  StopReason reason_ = StopReason::paths;
  double reason_seconds_ = infinity;
};

}  // namespace crosspath
