#pragma once

// What the event loop does to whole columns of lanes.

#include <span>

#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/models/process/program.hpp"

namespace crosspath::process {

/// The kernel reads a constant from this many lanes at the head of its column.
inline constexpr std::size_t constant_lanes = 32;

/// A rate may fall this far below zero, as a share of the total, since that much can be rounding.
inline constexpr double rate_rounding = 1e-12;

/// The wait for the next candidate event, at a rate of `bound`.
struct Clock {
  const Column* time;
  const Column* bound;
  /// A lane that has no candidate by then stops there.
  const Column* limit;
  Column* next_time;
  /// Uniform between 0 and `bound` for a candidate, and otherwise infinite.
  Column* pick;
};

/// The versions for one instruction set. Each works on the first `size` lanes.
struct Kernel {
  explicit Kernel(SimdTarget target);

  void (*run)(std::span<const Instruction> stage, Column* registers, std::size_t size);
  /// Takes one word from each stream. Returns false only if no lane has come to its limit.
  bool (*tick)(Lanes& lanes, const Clock& clock);
  /// The first lane whose total rate is not finite or whose lowest is negative, or else `size`.
  std::size_t (*find_bad_rates)(const Column& lowest, const Column& total, std::size_t size);
  /// Writes the lanes whose value is at least `least` to `found`, in rising order, and returns their number.
  std::size_t (*select)(const Column& values, double least, std::size_t size, std::uint16_t* found);
};

}  // namespace crosspath::process
