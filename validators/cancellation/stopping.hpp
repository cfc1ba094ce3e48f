#pragma once

// The solver finds the limits for itself, so a fault in the simulator's decision rule shows in the lifetimes.

#include <vector>

#include "crosspath/validators/cancellation/claim_step.hpp"

namespace crosspath::cancellation {

/// The limits at which cancelling breaks even with staying to the end.
Limits break_even_limits(const Contract& contract);

/// Backward induction on what the right to cancel adds to the value of staying to the end.
class OptimalStopping {
 public:
  /// Works back from expiry to `now`. Throws ParameterError.
  explicit OptimalStopping(const Contract& contract, std::size_t now = 0);

  /// Roughly the terms that this takes.
  static double terms(const Contract& contract);

  /// Those after `now` are optimal.
  [[nodiscard]] const Limits& limits() const { return limits_; }
  /// The expected surplus from `now` on, of staying for one more period and acting optimally after it.
  [[nodiscard]] double continue_value(double claims) const;

 private:
  void step_back();
  /// The mean worth of the right at `time_`, from these claims a period earlier.
  double expected_right(ClaimStep& step, double claims) const;

  Contract contract_;
  Limits limits_;
  /// The earliest time whose limit is known.
  std::size_t time_;
  /// The worth of the right at that time, at the counts up to its limit where that is not negligible.
  std::vector<double> rights_;
};

}  // namespace crosspath::cancellation
