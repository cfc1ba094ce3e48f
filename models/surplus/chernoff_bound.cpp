#include "crosspath/models/surplus/chernoff_bound.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

/// The values of r that are tried, in units of 1 / E Y, run from 1e-7 to 17. Any r gives a true bound, and
/// this grid lengthens a path by at most a tenth.
constexpr double least_exponent = 1e-7;
constexpr double exponent_ratio = 1.1;
constexpr int exponent_count = 200;
/// A larger g is of no use, and slow to integrate.
constexpr double max_useful_mgf = 1e9;
constexpr int stretch_count = 256;

}  // namespace

ChernoffBound::ChernoffBound(const Dynamics& dynamics, double horizon, double largest_claim) {
  RetainedClaim capped = dynamics.claim;
  capped.cap = std::min(capped.cap, largest_claim);
  // Discounting can bring a larger claim within the limit. By convexity, its excess then adds at most this
  // multiple of exp(r limit) - 1 to g.
  const double overhang =
      std::isinf(horizon) ? dynamics.claim.layer_mean(largest_claim, infinity) / largest_claim : 0;
  const double mean = capped.mean();
  for (int i = 0; i < exponent_count && mean > 0 && mean < infinity; ++i) {
    poll_interruption();
    const double r = least_exponent * std::pow(exponent_ratio, i) / mean;
    const double g = capped.mgf_minus_one(r) + (overhang > 0 ? overhang * std::expm1(r * largest_claim) : 0);
    if (!(g < max_useful_mgf)) break;
    exponents_.push_back({r, g});
  }
  if (std::isfinite(horizon)) {
    inflation_ = std::exp(std::max(-dynamics.interest, 0.0) * horizon);
    divide_time(dynamics, horizon);
    return;
  }
  trend_ = dynamics.trend();
  if (dynamics.interest == 0) return;
  const LongRun rate = dynamics.claim_rate.long_run();
  discounted_time_ =
      dynamics.premium_per_claim ? rate.slope / dynamics.interest + rate.excess : 1 / dynamics.interest;
}

void ChernoffBound::divide_time(const Dynamics& dynamics, double horizon) {
  const Rate& rate = dynamics.claim_rate;
  const bool in_proportion = dynamics.premium_per_claim || rate.constant();
  const int count = in_proportion ? 1 : stretch_count;
  for (int i = 0; i < count; ++i) {
    const double from = horizon * i / count;
    const double to = horizon * (i + 1) / count;
    const double claims = rate.integral(from, to);
    stretches_.push_back({claims, dynamics.premium_between(from, to),
                          in_proportion ? claims : rate.range(from, to).high * (to - from)});
  }
}

double ChernoffBound::greatest_cumulant(const Exponent& exponent, double factor) const {
  const double per_claim = factor * exponent.g;
  if (per_claim == 0) return 0;
  if (stretches_.empty()) {
    const double growth = per_claim * trend_.claim_rate.slope - exponent.r * trend_.premium_rate;
    return per_claim * trend_.claim_rate.excess + (growth > 0 ? growth * discounted_time_ : 0);
  }
  // Kadane's scan for the greatest sum of neighbouring stretches, of which the first and last count in part.
  double greatest = 0;
  double ending_here = 0;
  for (const Stretch& stretch : stretches_) {
    const double premiums = exponent.r * stretch.premiums;
    const double part =
        std::clamp(per_claim * stretch.peak_claims - premiums, 0.0, per_claim * stretch.claims);
    greatest = std::max(greatest, ending_here + part);
    ending_here = std::max(ending_here + per_claim * stretch.claims - premiums, part);
  }
  return greatest;
}

double ChernoffBound::ruin_bound(double surplus, double factor) const {
  double log_bound = 0;
  for (const Exponent& exponent : exponents_)
    log_bound = std::min(log_bound, greatest_cumulant(exponent, factor) - exponent.r * surplus / inflation_);
  return std::exp(log_bound);
}

double ChernoffBound::safe_surplus(double tolerance, double factor) const {
  const double log_odds = -std::log(tolerance);
  double least = infinity;
  for (const Exponent& exponent : exponents_)
    least = std::min(least, (greatest_cumulant(exponent, factor) + log_odds) / exponent.r);
  return least * inflation_;
}

}  // namespace crosspath::surplus
