#include "crosspath/engine/watcher.hpp"

#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "crosspath/engine/interruption.hpp"

namespace crosspath {
namespace {

constexpr std::chrono::milliseconds watch_interval(20);

/// A thread that sets a flag once the work should be abandoned.
class Watcher {
 public:
  explicit Watcher(const std::function<bool()>& should_abandon)
      : thread_([this, &should_abandon] { watch(should_abandon); }) {}
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;
  ~Watcher() { dismiss(); }

  [[nodiscard]] const std::atomic<bool>* flag() const { return &abandon_; }

  /// Ends the thread, and throws what `should_abandon` threw, if anything.
  void finish() {
    dismiss();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void watch(const std::function<bool()>& should_abandon) {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, watch_interval, [&] { return dismissed_; })) {
      try {
        if ((outer_ != nullptr && *outer_) || should_abandon()) abandon_ = true;
      } catch (...) {
        failure_ = std::current_exception();
        abandon_ = true;
        return;
      }
    }
  }

  void dismiss() {
    if (!thread_.joinable()) return;
    {
      const std::scoped_lock lock(mutex_);
      dismissed_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  const std::atomic<bool>* outer_ = InterruptionScope::current();
  std::atomic<bool> abandon_ = interruption_requested();
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool dismissed_ = false;
  std::thread thread_;  // Last, since it uses the others as soon as it starts.
};

bool completes(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const Interrupted&) {
    return false;
  }
}

}  // namespace

bool run_watched(const std::function<void()>& work, const std::function<bool()>& should_abandon) {
  if (!should_abandon) return completes(work);
  Watcher watcher(should_abandon);
  const InterruptionScope scope(watcher.flag());
  const bool completed = completes(work);
  watcher.finish();
  return completed;
}

bool interruption_requested() {
  const std::atomic<bool>* flag = InterruptionScope::current();
  return flag != nullptr && *flag;
}

}  // namespace crosspath
