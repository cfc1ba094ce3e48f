#pragma once

#include <memory>
#include <vector>

#include "crosspath/models/cancellation/parameters.hpp"

namespace crosspath::cancellation {

class CountTable;
class Dynamics;

/// The dynamic program. Its unknown is the worth of the option to cancel: the optimal value, less that of
/// staying to the end. That is nil far below a limit and linear above it, so only a band of counts is stored.
class OptimalRule {
 public:
  /// Throws ParameterError if the program is too large.
  explicit OptimalRule(const Parameters& parameters);

  [[nodiscard]] Limits limits() const;
  /// The expected surplus from `time` on, of staying for one more period and acting optimally after it.
  [[nodiscard]] double continue_value(std::size_t time, double claims) const;

 private:
  struct Stage {
    double limit = infinity;
    /// The option's worth at limit, limit - 1, and so on down to where it is negligible.
    std::vector<double> band;
  };

  [[nodiscard]] Stage solve_stage(std::size_t time) const;
  /// The worth of the option at time + 1, as expected at `time`.
  double later_option(std::size_t time, double claims, CountTable& next) const;

  std::shared_ptr<const Dynamics> dynamics_;
  std::vector<Stage> stages_;  // By time, from 0 to T.
};

/// Cancels as soon as that beats staying to the very end.
Limits naive_limits(const Parameters& parameters);

/// Under either rule a tie continues. A limit of -1 cancels whatever the claims.
Limits limits_of(const Parameters& parameters, const Policy& policy);

}  // namespace crosspath::cancellation
