#include "crosspath/models/surplus/itinerary.hpp"

#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::surplus {
namespace {

/// A path that is expected to need more claims than this to be decided is given up after `patience`.
constexpr double longest_pursuit = 1e6;
constexpr double patience = 1e4;
constexpr double far_future = 1e100;

/// Roughly how many claims it takes for a path with no horizon to be ruined or safe.
double claims_to_decide(const Process& process, const Cutoff& cutoff) {
  const double rate = process.claim_rate.long_run().mean;
  const double mean = process.claim.mean();
  const double drift = process.premium_rate - rate * mean;
  double time = cutoff.quiet_time();
  if (process.ruin_is_certain()) {
    const double capital = process.parameters.capitals.back();
    if (std::isinf(rate) || std::isinf(mean))
      return 100 + capital / process.claim.layer_mean(0, capital + 1e-100);
    return drift < 0 ? rate * (capital + mean) / -drift : infinity;
  }
  if (drift > 0) time = std::min(time, cutoff.safe_surplus() / drift);
  if (process.interest > 0) {
    const double typical = process.claim.upper_quantile(1e-3) + 1e-100;
    time = std::min(time, std::log(2 + cutoff.safe_surplus() / typical) / process.interest);
    // A rate that grows without bound has no safe surplus, but its late claims may be worth next to nothing.
    for (double late = 1 / process.interest; std::isinf(time) && late * process.interest < 100; late *= 1.5) {
      if (future_claims(process, late) < 1e-6 * typical) time = late;
    }
  }
  return process.claim_rate.integral(0, time);
}

/// The time from which the claim rate stays the same and positive; infinite if there is none.
double settling_time(const Rate& rate) {
  const auto settled = [&](double time) {
    const Interval range = rate.range(time, infinity);
    return range.low == range.high && range.low > 0 && std::isfinite(range.low);
  };
  return settled(far_future) ? first_true(settled, 0, far_future) : infinity;
}

/// When even a safe surplus is worth less today than the rounding of the premiums' present value. Later
/// claims then change nothing. A loss-making path that must go on past ruin, for the required capital, ends
/// here, since it never becomes safe.
double fading_time(const Process& process, const Cutoff& cutoff) {
  if (process.interest == 0 || process.premium_rate == 0) return infinity;
  const double rounding = 0x1p-54 * process.premium_rate / process.interest;
  return std::log1p(cutoff.safe_surplus() / rounding) / process.interest;
}

}  // namespace

double future_claims(const Process& process, double time) {
  const auto density = [&](double t) { return process.claim_rate(t) * std::exp(-process.interest * t); };
  const double end = time + 200 / process.interest;
  const double value = process.claim.mean() * integrate(density, time, end, {}, 1e-4).value;
  return density(end) / process.interest < 1e-9 * value ? value : infinity;
}

Itinerary::Itinerary(const Process& process)
    : constants{process.premium_rate, process.interest,  process.claim.share,
                process.claim.cap,    process.horizon(), infinity},
      expected_events(process.claim_rate.integral(0, process.last_finite_horizon())) {
  const bool wants_ladder = process.parameters.method == Method::ladder;
  if (std::isinf(process.horizon())) {
    if (process.ruin_is_certain() && !process.parameters.target_probabilities.empty()) {
      throw ParameterError("target_probability",
                           "ruin is certain with no horizon, so no capital is enough; remove inf from times");
    }
    const Cutoff bounds(process, process.parameters.cutoff_tolerance);
    const double plain_claims = claims_to_decide(process, bounds);
    if (!choose_ladder(process, plain_claims)) plan_cutoff(process, bounds, plain_claims);
  }
  if (wants_ladder && !ladder) {
    throw ParameterError("method",
                         "ladder heights need inf among the times, no interest, a claim rate that ends up "
                         "constant and a finite mean claim; use \"plain\"");
  }
  if (process.parameters.method == Method::control &&
      (std::isinf(process.horizon()) || process.claim.tail_index() <= 4 ||
       (process.interest > 0 && !process.claim_rate.constant()))) {
    throw ParameterError("method",
                         "the control variate needs finite times, claims with a fourth moment and, with "
                         "interest, a constant claim rate; use \"auto\"");
  }
  require_within_limit("claim_rate", expected_events, max_events_per_path, "claims a path");
  constants.pays_in_full =
      constants.share == 1 && constants.cap == infinity && process.claim.gross.support().low >= 0;
  constants.by_clock = !(process.claim_rate.constant().value_or(0) > 0);
  busy_until = cutoff ? std::min(constants.horizon, process.claim_rate.inverse(0, 2 * expected_events + 50))
                      : constants.horizon;
  if (cutoff) {
    const double end = std::max({process.last_finite_horizon(), busy_until, fading_time(process, *cutoff)});
    constants.horizon = std::min(constants.horizon, end);
  }
}

bool Itinerary::choose_ladder(const Process& process, double plain_claims) {
  const double mean = process.claim.mean();
  if (process.parameters.method == Method::plain || process.interest > 0 || !(mean > 0 && mean < infinity))
    return false;
  const double start = std::max(process.last_finite_horizon(), settling_time(process.claim_rate));
  if (std::isinf(start)) return false;
  const bool certain = process.ruin_is_certain();
  // Only the plain method knows the time of ruin; and where ruin is certain, ladder heights would assume as
  // much.
  const bool plain_is_better =
      (certain && plain_claims < 2000) || (process.parameters.ruin_details && plain_claims < 1e5);
  if (process.parameters.method == Method::automatic && plain_is_better) return false;
  ladder.emplace(process.claim);
  ladder_chance = certain ? 1 : process.claim_rate.long_run().mean * mean / process.premium_rate;
  constants.horizon = start;
  const double to_ruin = process.parameters.target_probabilities.empty()
                             ? 2 + 2 * process.parameters.capitals.back() / mean
                             : infinity;
  const double heights = std::min(1 / (1 - ladder_chance), to_ruin);
  require_within_limit("capital", heights, max_events_per_path, "record lows a path");
  expected_events = process.claim_rate.integral(0, start) + heights;
  return true;
}

void Itinerary::plan_cutoff(const Process& process, const Cutoff& bounds, double plain_claims) {
  cutoff = bounds;
  constants.safe_surplus = bounds.safe_surplus();
  constants.horizon = std::max(process.last_finite_horizon(), std::min(bounds.quiet_time(), far_future));
  const bool ends_by_itself =
      std::isfinite(bounds.safe_surplus()) || std::isfinite(bounds.quiet_time()) || process.ruin_is_certain();
  double extra = patience;
  if (plain_claims < longest_pursuit)
    extra = ends_by_itself ? 1000 * plain_claims + patience : plain_claims + 100;
  const double within_horizons = expected_events + 12 * std::sqrt(expected_events) + 100;
  max_claims = static_cast<std::uint64_t>(std::min(within_horizons + extra, 1e18));
  expected_events += std::min(plain_claims, extra);
}

}  // namespace crosspath::surplus
