#pragma once

#include <functional>

namespace crosspath {

/// How long blocks of paths that are under way may go on once a run has been asked to stop. An ordinary block
/// ends well within it, so that even the shortest time limit gives results.
inline constexpr double block_grace_seconds = 0.2;

/// Does `work` on this thread, while a second thread asks `should_abandon` about fifty times a second. Once
/// that says yes, or the caller's own InterruptionScope does, the next `poll_interruption` unwinds the work.
/// With no `should_abandon`, no thread is started.
///
/// Returns false if the work threw Interrupted. Any other exception of either function reaches the caller.
[[nodiscard]] bool run_watched(const std::function<void()>& work,
                               const std::function<bool()>& should_abandon);

/// Whether `poll_interruption` would throw.
[[nodiscard]] bool interruption_requested();

}  // namespace crosspath
