#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::surplus {

/// Of a claim X, the insurer keeps Y = min(retained_share X, retention). For the rest it pays the reinsurer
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

/// A loss that exceeds the capital by no more than this fraction of it equals the capital, and is no ruin. So
/// three claims of 0.1 do not ruin a capital of 0.3, although their sum in binary is the larger number.
inline constexpr double tie_tolerance = 1e-12;

/// An insurer's surplus under a constant force of interest; docs/models/surplus.md has the keys. The
/// simulator and the solver each derive what follows for themselves.
///
/// Claims. A factor M is drawn once, and is 1 if there is no `count_factor`. Claims then come at the times
/// T_i of a Poisson process of rate M claim_rate(t). A negative draw of M or of a claim X counts as 0, in the
/// means below too. The insurer pays Y; see Reinsurance.
///
/// Premium. It is fixed in advance, and never depends on the draw of M. Loadings apply to the priced rate
/// r(t) = E[M] b(t). With `premium_follows_claim_rate`, b(t) is claim_rate(t). Otherwise b is one number: the
/// claim rate if that is constant; else its long-run mean, if it is an intensity on [0, infinity) and that
/// mean is positive and finite; else its average from 0 to the last finite horizon. The insurer collects
/// `premium_rate`, or (1 + safety_loading) r(t) E[X], and pays the reinsurer (1 + loading) r(t) E[X - Y]. The
/// difference is the net premium p(t). It is a ParameterError if that is negative, or if a loading or a
/// treaty needs an E[X] or a b that does not exist.
///
/// Ruin. The loss at t is the sum of exp(-interest T_i) Y_i over T_i <= t, less the integral of
/// exp(-interest s) p(s) over [0, t]. Ruin is the first time at which it exceeds capital (1 + tie_tolerance).
struct Parameters {
  std::vector<double> capitals;
  /// Horizons; one may be infinite.
  std::vector<double> times;
  /// Give one of these two. Both are before reinsurance.
  std::optional<double> premium_rate = {};
  std::optional<double> safety_loading = {};
  /// The force of interest. It may be negative, for inflation, if every horizon is finite.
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
  /// The bias allowed from ending a path early because it is safe.
  double cutoff_tolerance = 1e-9;

  /// The distribution of M, which makes the claim rate uncertain. Its mean is positive and finite.
  std::optional<Distribution> count_factor = {};
  /// Both premiums are in proportion to the claim rate of the moment. This needs `safety_loading`.
  bool premium_follows_claim_rate = false;
  /// Simulate a large portfolio as a small one is, which is what release 0.1.0 did and its checkpoints hold.
  bool without_size_shortcuts = false;
};

/// The parameters with the capitals and the times in rising order. Throws ParameterError. The claim rate
/// stays as it was given, so call its `intensity_on`, which checks it, before using it.
Parameters checked(Parameters given);

inline Key ruin_key(std::string name, double capital, double time) {
  return {std::move(name), {{"capital", capital}, {"time", time}}};
}

inline Key capital_key(double probability, double time) {
  return {"required_capital", {{"probability", probability}, {"time", time}}};
}

}  // namespace crosspath::surplus
