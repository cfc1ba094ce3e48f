#pragma once

#include <vector>

#include "crosspath/models/queue/parameters.hpp"

namespace crosspath::queue {

/// A customer who was in service before the start.
struct InitialCustomer {
  double age;
  Distribution law;
  /// The probability of a service that long.
  double survival;
};

/// What the simulator derives from the parameters. Its rates are prepared, and a constant, positive hazard
/// has become an exponential distribution.
struct Dynamics : Parameters {
  /// Throws ParameterError.
  explicit Dynamics(Parameters given);

  [[nodiscard]] const Hazard* hazard() const { return std::get_if<Hazard>(&service); }
  [[nodiscard]] std::size_t finite_times() const { return times.size() - (times.back() == infinity ? 1 : 0); }

  /// The last finite time, or the start.
  double horizon = 0;
  /// One for each of `initial_ages`, unless the service is a Hazard.
  std::vector<InitialCustomer> veterans;
};

/// The distribution of a service that begins at `begin`. Not for a Hazard.
Distribution service_time_at(const Service& service, double begin);

/// How long until the initial customers have left, and those who came before the start would have too, but
/// for `tolerance` expected customers. Throws ParameterError if a path would have too many.
double warm_up(const Dynamics& dynamics, double tolerance);

/// Roughly the greatest mean number in service, of those who arrive by `end`.
double peak_load(const Dynamics& dynamics, double end);

}  // namespace crosspath::queue
