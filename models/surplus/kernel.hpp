#pragma once

// One claim for each of a batch of paths, and the same for a single path.

#include <cstddef>
#include <cstdint>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::surplus {

/// A path's state. The net loss is the present value of its claims less that of its premiums.
struct PathState {
  double time = 0;
  double claims = 0;
  /// The path needs attention when its net loss exceeds this.
  double level = 0;
  /// The path's draw of the count factor.
  double factor = 1;
};

/// The most that interest times time counts for in a discount factor, which would otherwise underflow.
inline constexpr double max_discounting = 700;

struct Constants {
  double premium_rate, interest, share, cap;
  /// A path ends at its first claim after this.
  double horizon;
  /// It ends too when a surplus that started at `level` has reached this.
  double safe_surplus;
  /// Whether the next claims are given by `Batch::arrival_times`, in place of `Batch::waits`.
  bool by_clock = false;
  /// Whether the share, the cap and the floor at zero can be skipped.
  bool pays_in_full = false;
  /// If finite, the one capital of a run that only counts ruins by the one horizon, within max_discounting.
  /// The kernel then ends ruined paths itself, and of a Batch it keeps only `time`, `claims` and `position`.
  double counted_capital = infinity;
  /// Whether the premiums are in `Batch::premiums`, in place of `premium_rate`.
  bool premium_varies = false;
  /// Whether each path has its own count factor, safe surplus and next outsize claim.
  bool paths_differ = false;
};

struct Step {
  double net_loss;
  double discount;
};

/// Pays a claim at `path.time`. If the premium varies, the caller takes it off the net loss.
Step pay_claim(const Constants& constants, double claim, PathState& path);
inline bool is_safe(const Constants& constants, const Step& step, double level) {
  return level - step.net_loss > constants.safe_surplus * step.discount;
}

/// PathState for each lane, with the next claim of each. A lane whose path has ended has a time past the
/// horizon.
struct Batch {
  Column time, claims, level;
  /// The position in the batch at the start.
  BitsColumn path;
  /// On the ArrivalClock, if there is one.
  Column position;
  /// Scratch columns that `advance` reads and then overwrites, which keeps the batch in the cache. Use the
  /// views below.
  Column gap, claim;
  /// The lanes whose net loss passed their level at the last claim.
  std::array<std::uint16_t, lane_capacity> alerts;
  /// The lanes whose paths ended at the last claim because they were safe.
  std::array<std::uint16_t, lane_capacity> safe_lanes;
  /// If the premium varies, its present value up to the next claim.
  Column premiums;
  /// If paths differ; see ClaimSource.
  Column factor, safe_surplus, next_outsize;

  // Before `advance`.
  Column& waits() { return gap; }
  Column& arrival_times() { return gap; }
  Column& claim_sizes() { return claim; }
  // After it.
  Column& discounts() { return gap; }
  Column& net_losses() { return claim; }
};

struct Advance {
  std::size_t claims_paid = 0;
  std::size_t alerts = 0;
  /// Including those with an alert.
  std::size_t going_on = 0;
  /// With a counted capital, in place of alerts.
  std::size_t ruined = 0;
  std::size_t safe = 0;
};

/// Puts each lane at time 0, with no claims.
void start_paths(const Constants& constants, const Lanes& lanes, double level, Batch& batch);
/// Moves each lane on to its next claim, and pays it.
Advance advance(const Constants& constants, const Lanes& lanes, Batch& batch);
/// Packs the lanes whose paths go on.
void drop_ended(const Constants& constants, Lanes& lanes, Batch& batch);

}  // namespace crosspath::surplus
