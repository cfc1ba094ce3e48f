#pragma once

// The work that comes before any path is played: reading a scenario, setting up its simulator, and solving
// it.

#include <chrono>
#include <functional>
#include <string_view>

#include "crosspath/service/service.hpp"

namespace crosspath {

/// Holds that work to a request's threads and time limit, and reports on it. The clock starts when it is
/// made.
class Preparation {
 public:
  explicit Preparation(const Request& request);

  /// `activity` is for the user to read: "solving". If the time runs out, on this rank or another, it throws
  /// TimeLimitReached.
  void perform(std::string_view activity, const std::function<void()>& work) const;

  /// Both count Request::seconds_spent. With no limit, the time left is infinite.
  [[nodiscard]] double seconds_spent() const;
  [[nodiscard]] double seconds_left() const;

 private:
  const Request* request_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Returns `read()`, done as a preparation whose time is added to the request's `seconds_spent`.
Scenario read_within(Request& request, const std::function<Scenario()>& read);

}  // namespace crosspath
