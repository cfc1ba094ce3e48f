#include "crosspath/models/surplus/cutoff.hpp"

#include <cmath>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/surplus/chernoff_bound.hpp"

namespace crosspath::surplus {
namespace {

/// The share of paths that foresee an outsize claim, and have to wait for it. A smaller share makes that
/// claim larger, and with it the surplus that every other path must reach.
constexpr double waiting_paths = 0.005;
/// A path uses the safe surplus of the next factor above its own, out of this many quantiles and a few more
/// in the tail.
constexpr int factor_quantiles = 128;

/// Whether the claims, before any retention, lack an exponential moment.
bool has_heavy_tail(const Distribution& size) {
  return std::isinf(size.capped_mgf_minus_one(1e-9 / (size.upper_quantile(1e-3) + 1e-100)));
}

}  // namespace

Cutoff::Cutoff(const Dynamics& dynamics, double tolerance)
    : claim_(dynamics.claim),
      interest_(dynamics.interest),
      trend_(dynamics.trend()),
      has_closed_forms_(!dynamics.parameters.count_factor && !dynamics.premium_per_claim) {
  if (claim_.mean() == 0) {
    quiet_time_ = 0;
    return;
  }
  const Rate& rate = dynamics.claim_rate;
  if (std::isfinite(rate.integral(0, infinity))) {
    quiet_time_ = first_true(
        [&](double time) { return dynamics.mean_factor * rate.integral(time, infinity) <= tolerance; }, 0,
        1e100);
  }
  if (has_closed_forms_) {
    adjustment_coefficient_ = dynamics.adjustment_coefficient(trend_->claim_rate.slope);
    search_closed_forms(tolerance);
  }
  // The interest bound leaves the premiums out, so a large portfolio would take decades to reach it.
  const bool closed_forms_are_slow = !dynamics.parameters.without_size_shortcuts && interest_ > 0 &&
                                     std::isfinite(trend_->claim_rate.slope) &&
                                     trend_->claim_rate.slope / interest_ > large_portfolio_claims &&
                                     (!adjustment_coefficient_ || has_heavy_tail(claim_.gross));
  if (!has_closed_forms_ || closed_forms_are_slow) add_endless_chernoff_bound(dynamics, tolerance);
}

Cutoff::Cutoff(const Dynamics& dynamics, double tolerance, double horizon, OutsizeClaims outsize)
    : claim_(dynamics.claim), interest_(dynamics.interest) {
  const double claims = dynamics.claim_rate.integral(0, horizon);
  double largest = infinity;
  if (has_heavy_tail(claim_.gross) && outsize == OutsizeClaims::foreseen) {
    const double size = claim_.gross.upper_quantile(waiting_paths / (dynamics.mean_factor * claims));
    largest = claim_.of(size);
    if (largest < claim_.cap) foreseen_above_ = size;
  } else if (has_heavy_tail(claim_.gross)) {
    largest = claim_.upper_quantile(tolerance / (2 * dynamics.upper_factor(tolerance) * claims));
    outsize_claims_ = claims * claim_.survival(largest);
  }
  chernoff_ = std::make_shared<ChernoffBound>(dynamics, horizon, largest);
  tabulate_safe_surplus(dynamics, tolerance);
}

void Cutoff::search_closed_forms(double tolerance) {
  const double typical = std::min(claim_.mean(), claim_.upper_quantile(1e-3) + 1e-100);
  for (double surplus = typical; surplus < 1e150; surplus *= surplus < 1e6 * typical ? 1.1 : 4) {
    poll_interruption();
    if (ruin_bound(surplus) <= tolerance) {
      safe_surplus_ = surplus;
      return;
    }
  }
}

void Cutoff::add_endless_chernoff_bound(const Dynamics& dynamics, double tolerance) {
  const LongRun rate = dynamics.claim_rate.long_run();
  double largest = infinity;
  if (interest_ > 0 && std::isfinite(rate.slope) && has_heavy_tail(claim_.gross)) {
    // A bound on the expected number of claims whose present value exceeds y.
    const auto claims_above = [&](double y) {
      return rate.slope / interest_ * claim_.layer_mean(y, infinity) / y + rate.excess * claim_.survival(y);
    };
    const double allowed = tolerance / (2 * dynamics.upper_factor(tolerance));
    largest = first_true([&](double y) { return claims_above(y) <= allowed; }, 1e-200, 1e200);
    outsize_claims_ = claims_above(largest);
  }
  chernoff_ = std::make_shared<ChernoffBound>(dynamics, infinity, largest);
  tabulate_safe_surplus(dynamics, tolerance);
}

void Cutoff::tabulate_safe_surplus(const Dynamics& dynamics, double tolerance) {
  const auto safe_given = [&](double factor) {
    poll_interruption();
    const double allowed = tolerance - factor * outsize_claims_;
    return allowed > 0 ? chernoff_->safe_surplus(allowed, factor) : infinity;
  };
  if (!dynamics.parameters.count_factor) {
    safe_surplus_ = std::min(safe_surplus_, safe_given(1));
    return;
  }
  for (int i = factor_quantiles - 1; i > 0; --i)
    factors_.push_back(dynamics.upper_factor(static_cast<double>(i) / factor_quantiles));
  for (double tail = 0.25 / factor_quantiles; tail > tolerance; tail /= 8)
    factors_.push_back(dynamics.upper_factor(tail));
  factors_.push_back(std::max(factors_.back(), dynamics.upper_factor(tolerance)));
  for (const double factor : factors_) {
    safe_surpluses_.push_back(safe_given(factor));
    if (std::isfinite(safe_surpluses_.back())) safe_surplus_ = safe_surpluses_.back();
  }
}

double Cutoff::safe_surplus_given(double factor) const {
  if (factors_.empty()) return safe_surplus_;
  const auto next = static_cast<std::size_t>(std::ranges::lower_bound(factors_, factor) - factors_.begin());
  return next < factors_.size() ? safe_surpluses_[next] : infinity;
}

double Cutoff::ruin_bound_given(double surplus, double factor) const {
  if (!(surplus > 0)) return 1;
  double bound = 1;
  if (chernoff_) bound = std::min(bound, chernoff_->ruin_bound(surplus, factor) + factor * outsize_claims_);
  if (!trend_ || std::isinf(trend_->claim_rate.slope)) return bound;
  if (has_closed_forms_) bound = std::min({bound, lundberg_bound(surplus), interest_bound(surplus)});
  return std::min(bound, kingman_bound(surplus, factor));
}

// Lundberg's inequality, with room for the claims that the rate may bring above its slope. Interest only
// helps.
double Cutoff::lundberg_bound(double surplus) const {
  if (!adjustment_coefficient_) return 1;
  const auto& [rate, premium_rate] = *trend_;
  return std::exp(*adjustment_coefficient_ * (rate.excess * premium_rate / rate.slope - surplus));
}

// Ruin needs the present value of all future claims to exceed the surplus. Either one of them exceeds y in
// present value, or the smaller ones do together; Chernoff's bound covers those, as jumps of at most y with a
// total mean of m.
double Cutoff::interest_bound(double surplus) const {
  if (interest_ == 0) return 1;
  const LongRun& rate = trend_->claim_rate;
  double best = 1;
  for (const double pieces : {1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 256.0, 1024.0}) {
    const double y = surplus / pieces;
    // An upper bound on the integral of P(X > y exp(s)) over s > 0.
    double log_excess = 0;
    for (double x = y; x < 1e300; x *= std::numbers::e) {
      const double tail = claim_.survival(x);
      log_excess += tail;
      if (tail <= 1e-6 * log_excess) break;
    }
    log_excess *= 1.001;
    const double large = rate.slope / interest_ * log_excess + rate.excess * claim_.survival(y);
    const double m = (rate.slope / interest_ + rate.excess) * claim_.layer_mean(0, y);
    if (m < surplus)
      best = std::min(best, large + std::exp(pieces * (1 - m / surplus + std::log(m / surplus))));
  }
  return best;
}

// For heavy tails without interest. The greatest net loss has a mean of at most half the claims' second
// moment per unit of time over the drift (Kingman, 1962), and Markov's inequality does the rest.
double Cutoff::kingman_bound(double surplus, double factor) const {
  const double slope = factor * trend_->claim_rate.slope;
  const double drift = trend_->premium_rate - slope * claim_.mean();
  if (adjustment_coefficient_ || interest_ > 0 || !(drift > 0)) return 1;
  const double second_moment =
      claim_.share * claim_.share * (claim_.gross.variance() + std::pow(claim_.gross.mean(), 2));
  return (slope * second_moment / (2 * drift) + factor * trend_->claim_rate.excess * claim_.mean()) / surplus;
}

}  // namespace crosspath::surplus
