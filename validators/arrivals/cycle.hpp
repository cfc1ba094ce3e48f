#pragma once

#include <optional>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::arrivals {

/// The stretch that a rate repeats.
struct Cycle {
  double period;
  /// The expected arrivals in it.
  double mass;
  /// The greatest share by which those in any stretch of that length were seen to differ.
  double misfit;
};

/// Summing over fewer cycles than this is no quicker than integrating over all of them.
inline constexpr double least_cycles = 32;

/// The cycle of a bounded, prepared rate that repeats at least `least_cycles` times and throughout the
/// window. It is found from the rate's breaks and integrals, so a table that repeats has one too.
std::optional<Cycle> find_cycle(const Rate& rate, Interval window);

/// The density, in expected arrivals since its cycle began, of the place in the cycle at which one arrival
/// comes: the gamma density of its index, wrapped around the cycle's mass.
class WrappedGamma {
 public:
  /// The gamma distribution must spread over `least_cycles` cycles or so.
  WrappedGamma(double index, double cycle_mass);

  double operator()(double since_cycle_began) const;
  /// Whether the arrival is so late that all places are equally likely.
  [[nodiscard]] bool is_uniform() const { return visits_.empty(); }

 private:
  double cycle_mass_;
  /// Entry j is the expected number of cycles that begin with exactly j + 1 arrivals to go.
  std::vector<double> visits_;
};

}  // namespace crosspath::arrivals
