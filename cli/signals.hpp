#pragma once

// SIGINT and SIGTERM.

namespace crosspath::cli {

/// From here on, either signal ends the process at once, unless a SignalDeferral
/// lives. Also makes a limit on file sizes a write error, as a full disk is, and not the end of the process.
void handle_signals();

/// While one lives, a signal is only noted, so that the work can stop and save what it has. After that, a
/// further signal ends the process if it comes at least a second later. One that comes sooner is taken for a
/// copy of the first: `timeout`, for one, signals both the process and its group.
class SignalDeferral {
 public:
  SignalDeferral();
  SignalDeferral(const SignalDeferral&) = delete;
  SignalDeferral& operator=(const SignalDeferral&) = delete;
  ~SignalDeferral();
};

/// The signal that has been noted, or 0.
int stop_signal();

}  // namespace crosspath::cli
