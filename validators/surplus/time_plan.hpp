#pragma once

// How the backward equation gets from the horizon to time 0.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::surplus {

struct TimePlan {
  /// A stretch of time in which the claim rate is smooth.
  struct Stretch {
    double from, to;
    /// Its steps, as a fraction of those that one stretch alone would get. Errors fade on the way to time 0,
    /// so this is its length over the time of its end.
    double weight;
    /// Step k of n ends at the fraction (k / n)^grading of the stretch.
    double grading;
    /// The rate, if it is constant here.
    std::optional<double> rate;
  };
  /// What comes after `end`.
  enum class Sequel : std::uint8_t { nothing, steady_rate, repetition };

  double end = 0;
  /// From the last to the first.
  std::vector<Stretch> stretches = {};
  Sequel sequel = Sequel::nothing;
  /// Bounds on a steady rate, or the mean of one that repeats.
  Interval late_rate = {};
  /// Whether the values after each stretch are wanted too. At a constant rate, they are those of a shorter
  /// horizon.
  bool has_stops = false;
};

/// For a constant rate: one sweep that stops at each of these horizons, which are positive, finite and
/// rising.
TimePlan plan_stops(double rate, std::span<const double> horizons);

/// Empty if there is no horizon and the rate neither settles nor repeats, or if it has too many pieces.
std::optional<TimePlan> plan_time(const Rate& rate, double interest, double horizon);

}  // namespace crosspath::surplus
