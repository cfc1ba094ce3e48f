// What the two backward recursions share.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "crosspath/validators/surplus/claim_step.hpp"
#include "crosspath/validators/surplus/refinement.hpp"

namespace crosspath::surplus {

inline constexpr double recursion_noise = 2e-9;

/// The funds that a recursion must follow, and the table that it needs for them.
class Reach {
 public:
  /// `slack` is money that may arrive later than in the real process.
  Reach(const Process& process, double capital, double horizon, bool may_truncate, double slack = 0)
      : process_(&process), capital_(capital) {
    // Lundberg's inequality, at the highest claim rate, says above which funds ruin is less likely than
    // 1e-11.
    const double rate = process.claim_rate.range(0, horizon).high;
    if (const auto coefficient = may_truncate ? process.adjustment_coefficient(rate) : std::nullopt) {
      ceiling_ = 25 / *coefficient + slack;
    }
    if (process.interest > 0)
      table_.emplace(process.claim, 1e3 * (funds(horizon) + claim_scale(process.claim)) *
                                        std::exp(process.interest * horizon));
  }

  [[nodiscard]] double funds(double time) const {
    return std::min(ceiling_, capital_ + process_->discounted_premium(time));
  }
  [[nodiscard]] const StopLossTable* table() const { return table_ ? &*table_ : nullptr; }

 private:
  const Process* process_;
  double capital_;
  double ceiling_ = infinity;
  std::optional<StopLossTable> table_;
};

inline std::size_t cells_for(double funds, double spacing, std::size_t margin) {
  return static_cast<std::size_t>(funds / spacing) + margin;
}

}  // namespace crosspath::surplus
