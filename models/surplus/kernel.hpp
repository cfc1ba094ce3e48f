#pragma once

// One claim for each of a batch of paths, and the same for a single path.

#include <cstddef>
#include <cstdint>

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::surplus {

/// A path's state. The net loss is the present value of its claims less that of its premiums.
struct PathState {
  double time = 0;
  double claims = 0;
  /// The path needs attention when its net loss exceeds this.
  double level = 0;
};

struct Constants {
  double premium_rate, interest, share, cap;
  /// A path ends at its first claim after this.
  double horizon;
  /// It ends too when a surplus that started at `level` has reached this.
  double safe_surplus;
};

struct Step {
  double net_loss;
  double discount;
};

/// Pays a claim at `path.time`.
Step pay_claim(const Constants& constants, double claim, PathState& path);
inline bool is_safe(const Constants& constants, const Step& step, double level) {
  return level - step.net_loss > constants.safe_surplus * step.discount;
}

/// PathState for each lane, with the next claim of each.
struct Batch {
  Column time, claims, level;
  /// The position in the batch at the start.
  BitsColumn path;
  Column gap, claim;

  /// A path whose net loss has passed its level. It has left the lanes; put it back if it is to go on.
  struct Alerts {
    Column time, claims, net_loss, discount;
    BitsColumn path, state, increment;
    std::size_t size;
  } alerts;
};

/// Moves each lane on by its gap and pays its claim. Lanes that end are dropped, those that pass their level
/// move to `alerts`, and the rest are packed. Returns how many ended before their claim, at the horizon.
std::size_t advance(const Constants& constants, Lanes& lanes, Batch& batch);

}  // namespace crosspath::surplus
