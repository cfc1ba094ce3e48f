#include "crosspath/validators/surplus/funds_range.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath::surplus {
namespace {

/// Funds from which ruin is less likely than exp(-this) count as safe. That is below the transforms' noise.
constexpr double safe_exponent = 25;

}  // namespace

FundsRange::FundsRange(const RiskProcess& process, double capital, double horizon, bool may_truncate,
                       double slack)
    : process_(process), capital_(capital) {
  // Lundberg's inequality at the highest claim rate. Interest only helps, unless it is negative.
  if (may_truncate && process.interest >= 0) {
    if (const auto coefficient = process.adjustment_coefficient(process.base_rate.range(0, horizon).high))
      ceiling_ = safe_exponent / coefficient->value + slack;
  }
  if (process.interest != 0) {
    const double growth = std::max(1.0, std::exp(process.interest * horizon));
    table_.emplace(process.claim, 1e3 * (funds(horizon) + claim_scale(process.claim)) * growth);
  }
}

double FundsRange::funds(double time) const {
  return std::min(ceiling_, capital_ + process_.discounted_premium(0, time));
}

double FundsRange::truncation_error() const {
  return ceiling_ < infinity ? std::exp(-safe_exponent) : 0;
}

}  // namespace crosspath::surplus
