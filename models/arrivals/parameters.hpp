#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::arrivals {

enum class Method : std::uint8_t { automatic, thinning, inversion, order_statistics };

/// docs/models/arrivals.md describes these.
struct Parameters {
  Rate rate;
  std::vector<double> times;
  std::vector<double> indices = {};
  double start = 0;
  /// Whether to report the increments between neighbouring times, and the martingale's drift.
  bool increments = false;
  /// Lengths of time for the quasi-memoryless property.
  std::vector<double> waits = {};
  Method method = Method::automatic;
};

inline constexpr double max_times = 10'000;

/// The same parameters with their lists sorted. Throws ParameterError.
Parameters checked(Parameters given);

/// Sorts the times at which a process is observed, and checks them against its start. Throws ParameterError.
void order_times(std::vector<double>& times, double start);

Key time_key(std::string name, double time);
Key index_key(std::string name, double index, double time);
Key increment_key(std::string name, double from, double time);
/// `ahead`: whether the count at `from` was above its mean.
Key drift_key(double from, double time, bool ahead);
/// `recent`: whether there was an arrival in the `wait` before `time`.
Key wait_key(double time, double wait, bool recent);

}  // namespace crosspath::arrivals
