#include "crosspath/engine/run/stop_monitor.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/watcher.hpp"

namespace crosspath {
namespace {

/// The watcher reports only after this long a silence, so an ordinary run is reported by its own threads.
constexpr double max_silent_seconds = 0.05;

}  // namespace

StopMonitor::StopMonitor(const RunOptions& options, std::uint64_t paths_resumed)
    : options_(&options),
      callers_flag_(InterruptionScope::current()),
      paths_resumed_(paths_resumed),
      paths_done_(paths_resumed),
      forecast_(options.paths) {}

double StopMonitor::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double StopMonitor::deadline_seconds() const {
  return options_->max_seconds + block_grace_seconds;
}

Progress StopMonitor::progress() const {
  const double elapsed = seconds();
  const auto played = static_cast<double>(paths_done_ - paths_resumed_);
  auto wanted = static_cast<double>(forecast_);
  if (played > 0)
    wanted = std::min(wanted, static_cast<double>(paths_resumed_) + played * options_->max_seconds / elapsed);
  return {paths_done_, std::max(paths_done_, static_cast<std::uint64_t>(wanted)), elapsed, paths_resumed_};
}

void StopMonitor::announce() {
  const std::scoped_lock lock(mutex_);
  if (options_->on_progress) options_->on_progress(progress());
}

void StopMonitor::report() {
  if (reason_ == StopReason::interrupted) return;
  const bool wanted = !options_->on_progress || options_->on_progress(progress());
  last_report_seconds_ = seconds();
  if (!wanted || (callers_flag_ != nullptr && *callers_flag_)) {
    reason_ = StopReason::interrupted;
    reason_seconds_ = std::min(reason_seconds_, last_report_seconds_);
  } else if (last_report_seconds_ >= options_->max_seconds) {
    reason_ = StopReason::max_seconds;
    reason_seconds_ = options_->max_seconds;
  }
}

StopReason StopMonitor::check(std::uint64_t paths_done) {
  const std::scoped_lock lock(mutex_);
  paths_done_ = paths_done;
  report();
  return reason_;
}

void StopMonitor::forecast(std::uint64_t paths) {
  const std::scoped_lock lock(mutex_);
  forecast_ = paths;
}

bool StopMonitor::overdue() {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return false;
  if (seconds() >= last_report_seconds_ + max_silent_seconds) report();
  return seconds() >= reason_seconds_ + block_grace_seconds;
}

StopReason StopMonitor::watch(const std::function<void()>& work) {
  const bool limited = std::isfinite(options_->max_seconds);
  std::function<bool()> should_abandon;
  if (limited || options_->on_progress) should_abandon = [this] { return overdue(); };
  if (run_watched(work, should_abandon)) return StopReason::paths;
  const std::scoped_lock lock(mutex_);
  report();
  if (reason_ != StopReason::paths) return reason_;
  // The runner gives up the first block early if it sees that the block would miss the deadline.
  return limited ? StopReason::max_seconds : StopReason::interrupted;
}

void StopMonitor::call_back(const std::function<void()>& callback) {
  const std::scoped_lock lock(mutex_);
  const InterruptionScope unwatched(nullptr);
  callback();
}

}  // namespace crosspath
