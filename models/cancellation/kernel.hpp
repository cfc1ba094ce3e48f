#pragma once

#include <span>
#include <vector>

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::cancellation {

/// For a batch of paths under one policy: when each ended, and the number and sum of its claims by then.
struct Endings {
  Column lifetime;
  Column claims;
  Column paid;
};

/// A batch of one path. The mechanism is written for batches alone, and a single path is played as one.
inline Lanes single_lane(const Stream& random) {
  Lanes lane(best_target());
  lane.size = 1;
  lane.set_stream(0, random);
  return lane;
}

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

/// The sum of each lane's count of gamma claims. A count of 0 draws as if it were 1 and drops the draw, so
/// that all lanes take the same steps.
void draw_gamma_sums(Lanes& lanes, double shape, double scale, const Column& counts, Column& sums);

/// The premium for a period, and Dynamics::charge for each time from 0 to T.
struct Terms {
  double premium = 0;
  std::vector<double> base_charges = {};
  std::vector<double> claim_charges = {};
};

/// Sets the first `size` paths' outgo, which is claims and the cost of cancelling, and their surplus.
void settle(SimdTarget target, const Terms& terms, const Endings& endings, std::size_t size, Column& surplus,
            Column& outgo);

/// How many of the first `size` values equal `value`.
std::size_t count_equal(SimdTarget target, const Column& values, std::size_t size, double value);

}  // namespace crosspath::cancellation
