#pragma once

#include <string>
#include <vector>

#include "crosspath/models/arrivals/parameters.hpp"

namespace crosspath::arrivals {

/// What the simulator derives from the parameters. Its rate is prepared from `start` to `end`.
struct Dynamics : Parameters {
  /// Throws ParameterError.
  explicit Dynamics(Parameters given);

  /// The expected number of arrivals from the start to `time`.
  [[nodiscard]] double expected(double time) const { return rate.integral(start, time); }

  /// Every time at which a count is needed, in order.
  std::vector<double> marks;
  /// Gaps can end long after the last mark, so arrivals are followed as far as this.
  double end = 0;
  /// The indices whose gaps are reported: those that nearly always end by `end`.
  std::vector<double> gap_indices;
  /// A bound on the probability that one of those gaps is cut short by `end`.
  double unsettled = 0;
  std::vector<std::string> notes;

 private:
  void follow_gaps(const Rate& given);
};

}  // namespace crosspath::arrivals
