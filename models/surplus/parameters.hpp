#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::surplus {

/// Of a claim X, the insurer keeps min(retained_share X, retention). For the rest it pays the reinsurer
/// (1 + loading) times the expected cost, continuously, out of its premium.
struct Reinsurance {
  double retained_share = 1;
  double retention = infinity;
  double loading = 0;
};

enum class Method : std::uint8_t {
  automatic,
  /// Claim by claim.
  plain,
  /// Claim by claim up to the last finite horizon, and from record low to record low after it.
  ladder,
  /// Plain paths, with the claims paid as a control variate.
  control,
  /// Claims are made larger and more frequent, and paths weighted; for light tails.
  importance,
  /// The largest ladder height is integrated out; for heavy tails.
  conditional,
};

/// An insurer's surplus under a constant force of interest; docs/models/surplus.md has the keys.
struct Parameters {
  std::vector<double> capitals;
  /// Horizons; one may be infinite.
  std::vector<double> times;
  /// Give one of these two. The loading applies to the mean claim rate; see Process.
  std::optional<double> premium_rate = {};
  std::optional<double> safety_loading = {};
  double interest = 0;
  Rate claim_rate;
  Distribution claim_size;
  Reinsurance reinsurance = {};

  /// Also report the mean time of ruin and the mean deficit at ruin.
  bool ruin_details = false;
  /// Also report the capital that holds the probability of ruin to each of these.
  std::vector<double> target_probabilities = {};
  /// Also report the recursive bounds with this step.
  std::optional<double> bounds_step = {};
  Method method = Method::automatic;
  /// The bias allowed from cutting off a path that has no horizon.
  double cutoff_tolerance = 1e-9;
};

}  // namespace crosspath::surplus
