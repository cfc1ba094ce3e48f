#pragma once

#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/models/queue/service.hpp"

namespace crosspath::queue {

/// docs/models/queue.md describes these.
struct Parameters {
  Rate arrival_rate;
  Service service;
  /// The last may be infinite, for the steady state.
  std::vector<double> times;
  /// How many customers begin service at the start.
  Distribution initial = law::Constant{0};
  /// Further customers, who have been in service this long.
  std::vector<double> initial_ages = {};
  double start = 0;
  std::vector<double> levels = {0.5, 0.95, 0.99};
  bool covariance = false;
  bool peak = false;
};

/// A customer who was in service before the start.
struct Veteran {
  double age;
  Distribution law;
  /// The chance of a service that long.
  double survival;
};

/// Checked parameters, with the times sorted and the rates prepared. A constant, positive hazard has become
/// an exponential law.
struct Process : Parameters {
  /// Throws ParameterError.
  explicit Process(Parameters given);

  [[nodiscard]] const Hazard* hazard() const { return std::get_if<Hazard>(&service); }
  [[nodiscard]] std::size_t finite_times() const { return times.size() - (times.back() == infinity ? 1 : 0); }

  /// The last finite time, or the start.
  double horizon = 0;
  /// One for each of `initial_ages`, unless the service is a Hazard.
  std::vector<Veteran> veterans;

 private:
  void check_service();
  void check_steady_state() const;
};

Key covariance_key(double from, double time);
Key quantile_key(double time, double level);

}  // namespace crosspath::queue
