#include "crosspath/engine/interruption.hpp"

#include <utility>

namespace crosspath {
namespace {

thread_local const std::atomic<bool>* watched_flag = nullptr;

}  // namespace

void poll_interruption() {
  if (watched_flag != nullptr && watched_flag->load(std::memory_order_relaxed)) throw Interrupted();
}

InterruptionScope::InterruptionScope(const std::atomic<bool>* stop)
    : outer_(std::exchange(watched_flag, stop)) {}

InterruptionScope::~InterruptionScope() {
  watched_flag = outer_;
}

const std::atomic<bool>* InterruptionScope::current() {
  return watched_flag;
}

}  // namespace crosspath
