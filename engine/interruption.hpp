#pragma once

// Stopping long work from outside, on a signal or at a time limit.

#include <atomic>
#include <stdexcept>

namespace crosspath {

/// Unwinds work that was asked to stop.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("the work was stopped before it was done") {}
};

/// Throws Interrupted if the work on this thread has been asked to stop. It costs about a nanosecond, and
/// every loop that can run for a tenth of a second calls it.
void poll_interruption();

/// While it lives, `poll_interruption` on this thread, and in the parallel jobs that it starts, watches
/// `stop`.
class InterruptionScope {
 public:
  explicit InterruptionScope(const std::atomic<bool>* stop);
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope();

  /// The flag that this thread watches, or null.
  static const std::atomic<bool>* current();

 private:
  const std::atomic<bool>* outer_;
};

}  // namespace crosspath
