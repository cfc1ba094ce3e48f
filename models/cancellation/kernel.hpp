#pragma once

#include <span>

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::cancellation {

/// For a batch of paths under one policy: when each ended, and the number and sum of its claims by then.
struct Endings {
  Column lifetime;
  Column claims;
  Column paid;
};

/// `invert_poisson` needs exp(-frequency) to be a normal number.
inline constexpr double max_inverted_frequency = 600;

/// A Poisson count from one uniform.
double invert_poisson(double uniform, double frequency);

/// Draws the claims of every period, and sets `lifetime` and `claims`. Periods after a cancellation are drawn
/// too, so that the streams end in the same place under every policy. `limits` has one for each period, and
/// the last is -1. If `inverted`, counts are those of `invert_poisson`, and otherwise of `draw_poisson`.
void play_periods(Lanes& lanes, const Column& frequency, std::span<const double> limits, bool inverted,
                  Endings& endings);

/// Adds `sizes` to `paid` in the lanes that have more than `index` claims.
void pay_claims(const Lanes& lanes, double index, const Column& sizes, Endings& endings);

}  // namespace crosspath::cancellation
