// Bisection, from the left, that skips each stretch on which interval arithmetic rules the condition out. So
// it also finds a condition that holds only for a while.

#include "crosspath/models/process/crossing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/ordered_bits.hpp"

namespace crosspath::process {
namespace {

/// Over this share of a step the flows are straight, and the search halves the states in place of the time.
constexpr double time_resolution = 0x1p-36;
/// One flow needs about a hundred. Two that run side by side need more, the closer they are.
constexpr int max_bisections = 2'000'000;

}  // namespace

CrossingSearch::Machine::Machine(const Program& program) : program_(&program), registers_(program.registers) {
  for (const auto& [target, value] : program.constants) registers_[target] = value;
}

std::span<const double> CrossingSearch::Machine::run(const Point& first, const Point& second) {
  const std::size_t size = first.state.size();
  for (std::size_t i = 0; i < size; ++i) {
    registers_[i] = first.state[i];
    registers_[size + i] = second.state[i];
  }
  registers_[2 * size] = second.elapsed;
  run_on_one_lane(program_->stages[0], [&](Register i) -> double& { return registers_[i]; });
  return std::span(registers_).subspan(size, size + 1);
}

CrossingSearch::CrossingSearch(const Dynamics& dynamics) : dynamics_(&dynamics), flow_(dynamics.flow) {
  for (const Threshold& threshold : dynamics.thresholds) {
    holds_.emplace_back(threshold.holds);
    may_hold_.emplace_back(threshold.may_hold);
  }
}

bool CrossingSearch::crosses(std::size_t threshold, const Point& start, const Point& end) {
  return search(threshold, start, end, false) != nullptr;
}

bool CrossingSearch::stop_at_crossing(std::size_t threshold, const Point& start, Point& end) {
  const Point* first = search(threshold, start, end, true);
  if (first != nullptr) end = *first;
  return first != nullptr;
}

void CrossingSearch::flow(const Point& start, Point& point) {
  point.state = start.state;
  const std::span<const double> moved = flow_.run(start, point);
  for (const std::size_t i : dynamics_->flowing) point.state[i] = moved[i];
}

const CrossingSearch::Point* CrossingSearch::search(std::size_t threshold, const Point& start,
                                                    const Point& end, bool wants_first) {
  const auto holds = [&](const Point& point) { return holds_[threshold].run(point, point).back() != 0; };
  left_ = start;
  pending_.resize(std::max<std::size_t>(pending_.size(), 1));
  pending_[0] = end;
  std::size_t depth = 1;
  for (int bisections = 0; depth > 0; ++bisections) {
    if (depth == pending_.size()) pending_.emplace_back();
    Point& right = pending_[depth - 1];
    if (may_hold_[threshold].run(left_, right).back() != 0) {
      if (!wants_first && holds(right)) return &right;
      if (halve(start, right, time_resolution * end.elapsed, pending_[depth])) {
        ++depth;
        continue;
      }
      if (holds(right) || dynamics_->thresholds[threshold].is_instant) return &right;
    }
    std::swap(left_, right);
    --depth;
    if (bisections < max_bisections) continue;
    throw ParameterError(
        dynamics_->thresholds[threshold].key,
        fmt::format("the flows run so close along this condition, with {}, that their crossing cannot be "
                    "found; make the quantity that it compares a variable of its own",
                    describe_state(dynamics_->given, left_.state)));
  }
  return nullptr;
}

/// Returns false if nothing lies between `left_` and `right`.
bool CrossingSearch::halve(const Point& start, const Point& right, double resolution, Point& middle) {
  poll_interruption();
  middle.elapsed = std::midpoint(left_.elapsed, right.elapsed);
  if (right.elapsed - left_.elapsed > resolution && middle.elapsed > left_.elapsed &&
      middle.elapsed < right.elapsed) {
    flow(start, middle);
    return true;
  }
  middle.state = left_.state;
  for (const std::size_t i : dynamics_->flowing) {
    // This rounds towards its first argument.
    middle.state[i] =
        from_ordered_bits(std::midpoint(to_ordered_bits(left_.state[i]), to_ordered_bits(right.state[i])));
    // The ordered bits leave a gap between the two zeros.
    if (middle.state[i] == right.state[i] || std::isnan(middle.state[i])) middle.state[i] = left_.state[i];
  }
  return !std::ranges::equal(middle.state, left_.state, {}, to_ordered_bits, to_ordered_bits);
}

}  // namespace crosspath::process
