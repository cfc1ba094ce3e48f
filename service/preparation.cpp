#include "crosspath/service/preparation.hpp"

#include <fmt/core.h>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/run/agreement.hpp"
#include "crosspath/engine/watcher.hpp"

namespace crosspath {
namespace {

/// Work that is abandoned here leaves no results at all, so it may pass the time limit by this much. That is
/// enough for an ordinary scenario under any limit, and with the runner's own grace it is less than a second.
constexpr double preparation_grace_seconds = 0.4;

}  // namespace

Preparation::Preparation(const Request& request) : request_(&request) {
  require_between("threads", request.threads, 0, max_threads);
  if (request.max_seconds) require_positive("max_seconds", *request.max_seconds);
  require_non_negative("seconds_spent", request.seconds_spent);
}

double Preparation::seconds_spent() const {
  return request_->seconds_spent +
         std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double Preparation::seconds_left() const {
  return request_->max_seconds.value_or(infinity) - seconds_spent();
}

void Preparation::perform(std::string_view activity, const std::function<void()>& work) const {
  const auto overdue = [&] { return seconds_left() < -preparation_grace_seconds; };
  std::function<bool()> should_abandon;
  if (request_->max_seconds || request_->on_preparing) {
    should_abandon = [&] {
      if (request_->on_preparing) request_->on_preparing(activity, seconds_spent());
      return overdue();
    };
  }
  const bool completed = run_watched([&] { with_threads(request_->threads, work); }, should_abandon);
  StopReason reason = StopReason::paths;
  if (!completed)
    reason = overdue() && !interruption_requested() ? StopReason::max_seconds : StopReason::interrupted;
  reason = agree_to_stop(request_->cluster, reason);
  if (reason == StopReason::interrupted) throw Interrupted();
  if (reason == StopReason::max_seconds) throw TimeLimitReached(fmt::format("while {}", activity));
}

Scenario read_within(Request& request, const std::function<Scenario()>& read) {
  const Preparation preparation(request);
  Scenario scenario;
  preparation.perform("reading the scenario", [&] { scenario = read(); });
  request.seconds_spent = preparation.seconds_spent();
  return scenario;
}

}  // namespace crosspath
