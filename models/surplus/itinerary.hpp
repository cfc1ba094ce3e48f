#pragma once

#include <cstdint>
#include <optional>

#include "crosspath/models/surplus/cutoff.hpp"
#include "crosspath/models/surplus/kernel.hpp"
#include "crosspath/models/surplus/ladder.hpp"

namespace crosspath::surplus {

/// How far each path is played, and by which method.
struct Itinerary {
  /// Throws ParameterError if the method asked for does not apply, or a path would be too long.
  explicit Itinerary(const Process& process);

  Constants constants{};
  /// A path that is still undecided after this many claims is given up.
  std::uint64_t max_claims = ~std::uint64_t{0};
  double expected_events = 0;
  /// Few claims come after this.
  double busy_until = 0;
  /// Present if paths with no horizon are cut off.
  std::optional<Cutoff> cutoff;
  /// Present if paths go on by ladder heights from `constants.horizon`.
  std::optional<LadderHeight> ladder;
  /// The chance that there is a further record low.
  double ladder_chance = 0;

 private:
  bool choose_ladder(const Process& process, double plain_claims);
  void plan_cutoff(const Process& process, const Cutoff& bounds, double plain_claims);
};

/// The expected present value of the claims after `time`.
double future_claims(const Process& process, double time);

}  // namespace crosspath::surplus
