#pragma once

#include <cstdint>
#include <optional>

#include "crosspath/models/surplus/cutoff.hpp"
#include "crosspath/models/surplus/kernel.hpp"
#include "crosspath/models/surplus/ladder.hpp"

namespace crosspath::surplus {

/// How far each path is played claim by claim, and what happens to it then.
struct TruncationPlan {
  /// Throws ParameterError if the method asked for does not apply, or a path would be too long.
  explicit TruncationPlan(const Dynamics& dynamics);

  Constants constants{};
  /// A path that is still undecided after this many claims is given up.
  std::uint64_t max_claims = ~std::uint64_t{0};
  /// Roughly, the claims and ladder heights that a path plays.
  double expected_events = 0;
  /// Few claims are played after this time.
  double busy_until = 0;
  /// Present if paths stop playing claims once they are safe.
  std::optional<Cutoff> cutoff;
  /// Present if paths go on by ladder heights, from `constants.horizon` or from where they are safe until
  /// then.
  std::optional<LadderHeight> ladder;
  /// The probability of a further record low, for a count factor of 1.
  double ladder_chance = 0;

  [[nodiscard]] double ladder_probability(double factor) const;

 private:
  void plan_infinite_horizon(const Dynamics& dynamics);
  void plan_ladder(const Dynamics& dynamics);
  void plan_cutoff(const Dynamics& dynamics, const Cutoff& bounds, double typical_claims);
  void plan_early_end(const Dynamics& dynamics);

  /// The expected claims over the premiums in the long run, for a factor of 1, and the least factor that
  /// makes ruin certain.
  double loss_ratio_ = 0;
  double ruinous_factor_ = infinity;
};

/// The expected present value of the claims after `time`, for a count factor of 1.
double future_claims(const Dynamics& dynamics, double time);

}  // namespace crosspath::surplus
