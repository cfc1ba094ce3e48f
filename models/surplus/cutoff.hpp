#pragma once

#include <optional>

#include "crosspath/models/surplus/process.hpp"

namespace crosspath::surplus {

/// Upper bounds on the chance that a path is ever ruined, given its surplus now. They say when a path with no
/// horizon may be cut off, and what bias that leaves. They play no part in any estimate.
class Cutoff {
 public:
  /// For a process whose last horizon is infinite.
  Cutoff(const Process& process, double tolerance);

  /// Holds at any time.
  [[nodiscard]] double ruin_bound(double surplus) const;
  /// The surplus from which that bound is within the tolerance; infinite if there is none.
  [[nodiscard]] double safe_surplus() const { return safe_surplus_; }
  /// A time after which any claim at all is less likely than the tolerance, or ruin is; infinite if none is
  /// known.
  [[nodiscard]] double quiet_time() const { return quiet_time_; }

 private:
  [[nodiscard]] double lundberg_bound(double surplus) const;
  [[nodiscard]] double interest_bound(double surplus) const;
  [[nodiscard]] double variance_bound(double surplus) const;

  RetainedClaim claim_;
  double premium_rate_, interest_;
  LongRun rate_;
  std::optional<double> coefficient_;
  double safe_surplus_ = infinity;
  double quiet_time_ = infinity;
};

}  // namespace crosspath::surplus
