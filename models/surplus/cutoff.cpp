#include "crosspath/models/surplus/cutoff.hpp"

#include <cmath>
#include <numbers>

namespace crosspath::surplus {

Cutoff::Cutoff(const Process& process, double tolerance)
    : claim_(process.claim),
      premium_rate_(process.premium_rate),
      interest_(process.interest),
      rate_(process.claim_rate.long_run()),
      coefficient_(process.adjustment_coefficient(rate_.slope)) {
  const double mean = std::min(claim_.mean(), claim_.upper_quantile(1e-3) + 1e-100);
  if (claim_.mean() == 0) {
    quiet_time_ = 0;
    return;
  }
  if (std::isfinite(process.claim_rate.integral(0, infinity))) {
    quiet_time_ = first_true(
        [&](double time) { return process.claim_rate.integral(time, infinity) <= tolerance; }, 0, 1e100);
  }
  for (double surplus = mean; surplus < 1e150; surplus *= surplus < 1e6 * mean ? 1.1 : 4) {
    if (ruin_bound(surplus) <= tolerance) {
      safe_surplus_ = surplus;
      break;
    }
  }
}

double Cutoff::ruin_bound(double surplus) const {
  if (!(surplus > 0) || std::isinf(rate_.slope)) return 1;
  return std::min({1.0, lundberg_bound(surplus), interest_bound(surplus), variance_bound(surplus)});
}

// Lundberg's inequality, with room for the claims that the rate may bring above its slope. Interest only
// helps.
double Cutoff::lundberg_bound(double surplus) const {
  if (!coefficient_) return 1;
  return std::exp(*coefficient_ * (rate_.excess * premium_rate_ / rate_.slope - surplus));
}

// Ruin needs the present value of all future claims to exceed the surplus. Either one of them exceeds y in
// present value, or the smaller ones do together; Chernoff's bound covers those, as jumps of at most y with a
// total mean of m.
double Cutoff::interest_bound(double surplus) const {
  if (interest_ == 0) return 1;
  double best = 1;
  for (const double pieces : {1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 256.0, 1024.0}) {
    const double y = surplus / pieces;
    // The integral of P(X > y exp(s)) over s, from above.
    double log_excess = 0;
    for (double x = y; x < 1e300; x *= std::numbers::e) {
      const double tail = claim_.survival(x);
      log_excess += tail;
      if (tail <= 1e-6 * log_excess) break;
    }
    log_excess *= 1.001;
    const double large = rate_.slope / interest_ * log_excess + rate_.excess * claim_.survival(y);
    const double m = (rate_.slope / interest_ + rate_.excess) * claim_.layer_mean(0, y);
    if (m < surplus)
      best = std::min(best, large + std::exp(pieces * (1 - m / surplus + std::log(m / surplus))));
  }
  return best;
}

// For heavy tails without interest: the greatest net loss has a mean of at most half the claims' second
// moment per unit of time over the drift (Kingman), and Markov's inequality does the rest.
double Cutoff::variance_bound(double surplus) const {
  const double drift = premium_rate_ - rate_.slope * claim_.mean();
  if (coefficient_ || interest_ > 0 || !(drift > 0)) return 1;
  const double second_moment =
      claim_.share * claim_.share * (claim_.gross.variance() + std::pow(claim_.gross.mean(), 2));
  return (rate_.slope * second_moment / (2 * drift) + rate_.excess * claim_.mean()) / surplus;
}

}  // namespace crosspath::surplus
