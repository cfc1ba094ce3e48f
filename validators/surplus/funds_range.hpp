#pragma once

#include <optional>

#include "crosspath/validators/surplus/compound_poisson_step.hpp"
#include "crosspath/validators/surplus/refinement.hpp"

namespace crosspath::surplus {

/// The funds, in present value, that a backward recursion must follow, and the table that it needs for them.
class FundsRange {
 public:
  /// `slack` is money that may arrive later than in the real process.
  FundsRange(const RiskProcess& process, double capital, double horizon, bool may_truncate, double slack = 0);

  /// The most that a path can have by this time, or less if ruin from there is negligible.
  [[nodiscard]] double funds(double time) const;
  /// The probability of ruin that this leaves out.
  [[nodiscard]] double truncation_error() const;
  /// Null without interest.
  [[nodiscard]] const TabulatedStopLoss* table() const { return table_ ? &*table_ : nullptr; }

 private:
  RiskProcess process_;
  double capital_;
  double ceiling_ = infinity;
  std::optional<TabulatedStopLoss> table_;
};

inline std::size_t cells_for(double funds, double spacing, std::size_t margin) {
  return static_cast<std::size_t>(funds / spacing) + margin;
}

}  // namespace crosspath::surplus
