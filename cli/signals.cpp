#include "signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

namespace crosspath::cli {
namespace {

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;
constexpr std::int64_t copy_window_nanoseconds = nanoseconds_per_second;

std::atomic<bool> deferring = false;
std::atomic<int> noted_signal = 0;
/// When it was noted, or 0.
std::atomic<std::int64_t> noted_nanoseconds = 0;

// Two threads may be in here at once, and it may call only functions that are async-signal-safe.
void on_signal(int signal) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = time.tv_sec * nanoseconds_per_second + time.tv_nsec;
  std::int64_t first = 0;
  if (deferring && noted_nanoseconds.compare_exchange_strong(first, now)) {
    noted_signal = signal;
    return;
  }
  first = noted_nanoseconds;
  if (first != 0 && now - first < copy_window_nanoseconds) return;
  // Dying of the signal itself tells a shell to end the loop or the script that it is in.
  static_cast<void>(std::signal(signal, SIG_DFL));
  static_cast<void>(std::raise(signal));
}

}  // namespace

void handle_signals() {
  struct sigaction action{};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

SignalDeferral::SignalDeferral() {
  deferring = true;
}

SignalDeferral::~SignalDeferral() {
  deferring = false;
}

int stop_signal() {
  return noted_signal;
}

}  // namespace crosspath::cli
