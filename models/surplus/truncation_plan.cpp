#include "crosspath/models/surplus/truncation_plan.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::surplus {
namespace {

/// A typical path that needs more claims than this to be ruined or safe is too costly to wait for. Paths are
/// then given up after the second number of claims, and the estimate states the bias.
constexpr double max_claims_to_decide = 1e6;
constexpr double claims_before_giving_up = 1e4;
/// Otherwise a path may take this many times the typical number, which next to none does.
constexpr double slowest_path_ratio = 1000;
/// With a count factor near break-even some paths do take that long, so they get a shorter allowance, though
/// never one below the second number.
constexpr double slowest_factor_ratio = 100;
constexpr double min_claims_near_break_even = 1e5;
/// Ladder heights take it for granted that ruin is certain, and give no time of ruin. The automatic method
/// plays claims in their place while a path needs fewer than these.
constexpr double max_claims_to_play_certain_ruin = 2000;
constexpr double max_claims_to_play_ruin_time = 1e5;
/// Ending safe paths before a finite horizon is worth a bias bound only if it leaves less than this share of
/// the claims to play.
constexpr double max_share_played = 0.75;
constexpr double far_future = 1e100;

/// Roughly, the mean of `f` over the count factor.
double mean_over_factor(const Dynamics& dynamics, const RealFunction& f) {
  if (!dynamics.parameters.count_factor) return f(1);
  constexpr int points = 16;
  double sum = 0;
  for (int i = 0; i < points; ++i) sum += f(dynamics.upper_factor((i + 0.5) / points));
  return sum / points;
}

/// With interest, roughly when it has carried a surplus to safety or made later claims worthless.
double time_for_interest_to_decide(const Dynamics& dynamics, double safe_surplus) {
  const double typical = dynamics.claim.upper_quantile(1e-3) + 1e-100;
  if (std::isfinite(safe_surplus)) return std::log(2 + safe_surplus / typical) / dynamics.interest;
  // A rate that grows without bound has no safe surplus, but its late claims may be worth next to nothing.
  for (double late = 1 / dynamics.interest; late * dynamics.interest < 100; late *= 1.5) {
    if (future_claims(dynamics, late) < 1e-6 * typical) return late;
  }
  return infinity;
}

/// Roughly how many claims it takes for a path with no horizon to be ruined or safe.
double claims_to_decide(const Dynamics& dynamics, const Cutoff& cutoff, double factor) {
  if (factor == 0) return 0;
  const Dynamics::Trend trend = dynamics.trend();
  const double rate = factor * trend.claim_rate.mean;
  const double mean = dynamics.claim.mean();
  const double drift = trend.premium_rate - rate * mean;
  if (dynamics.ruin_is_certain_given(factor)) {
    const double capital = dynamics.parameters.capitals.back();
    if (std::isinf(rate) || std::isinf(mean))
      return 100 + capital / dynamics.claim.layer_mean(0, capital + 1e-100);
    return drift < 0 ? rate * (capital + mean) / -drift : infinity;
  }
  const double safe_surplus = cutoff.safe_surplus_given(factor);
  double time = cutoff.quiet_time();
  if (drift > 0) {
    const double span = safe_surplus / drift;
    time = std::min(time, dynamics.premium_per_claim ? dynamics.claim_rate.inverse(0, span) : span);
  }
  if (dynamics.interest > 0 && (std::isfinite(safe_surplus) || std::isinf(time)))
    time = std::min(time, time_for_interest_to_decide(dynamics, safe_surplus));
  return factor * dynamics.claim_rate.integral(0, time);
}

/// Roughly how many claims a path plays until it is safe, has lost every capital or reaches the horizon.
double claims_to_end(const Dynamics& dynamics, const Cutoff& cutoff, double horizon, double factor) {
  const double claims = factor * dynamics.claim_rate.integral(0, horizon);
  const double gain = dynamics.premium_between(0, horizon) - claims * dynamics.claim.mean();
  if (gain > 0) return claims * std::min(1.0, cutoff.safe_surplus_given(factor) / gain);
  if (gain == 0 || !dynamics.parameters.target_probabilities.empty()) return claims;
  return claims * std::min(1.0, dynamics.parameters.capitals.back() / -gain);
}

/// The time from which claims and premiums come in a fixed proportion for ever; infinite if there is none.
double settling_time(const Dynamics& dynamics) {
  const Rate& rate = dynamics.claim_rate;
  if (dynamics.premium_per_claim) return std::isinf(rate.integral(0, infinity)) ? 0 : infinity;
  const auto settled = [&](double time) {
    const Interval range = rate.range(time, infinity);
    return range.low == range.high && range.low > 0 && std::isfinite(range.low);
  };
  return settled(far_future) ? first_true(settled, 0, far_future) : infinity;
}

/// When even a safe surplus is worth less today than the rounding of the premiums' present value. Later
/// claims then change nothing. A loss-making path that must go on past ruin, for the required capital, ends
/// here, since it never becomes safe.
double fading_time(const Dynamics& dynamics, const Cutoff& cutoff) {
  if (dynamics.interest == 0) return infinity;
  const double rounding = 0x1p-54 * dynamics.discounted_premium(infinity);
  return rounding > 0 ? std::log1p(cutoff.safe_surplus() / rounding) / dynamics.interest : infinity;
}

/// Why ladder heights do not apply; null if they do.
const char* ladder_obstacle(const Dynamics& dynamics) {
  const double mean = dynamics.claim.mean();
  if (std::isfinite(dynamics.horizon())) return "inf among the times";
  if (dynamics.interest != 0) return "an interest of 0";
  if (!(mean > 0 && mean < infinity)) return "a positive and finite mean claim";
  if (std::isinf(settling_time(dynamics))) return "a claim rate that ends up constant and positive";
  return nullptr;
}

/// Why the control variate does not apply; null if it does.
const char* control_obstacle(const Dynamics& dynamics) {
  if (std::isinf(dynamics.horizon())) return "finite times";
  if (dynamics.claim.tail_index() <= 4) return "claims with a fourth moment";
  if (dynamics.interest != 0 && !dynamics.claim_rate.constant())
    return "a constant claim rate when there is interest";
  if (dynamics.parameters.count_factor) return "a known claim rate, with no count_factor";
  return nullptr;
}

void check_method(const Dynamics& dynamics) {
  const Method method = dynamics.parameters.method;
  if (const char* need = method == Method::ladder ? ladder_obstacle(dynamics) : nullptr)
    throw ParameterError("method", fmt::format("ladder heights need {}; use \"auto\"", need));
  if (const char* need = method == Method::control ? control_obstacle(dynamics) : nullptr)
    throw ParameterError("method", fmt::format("the control variate needs {}; use \"auto\"", need));
}

void check_targets_can_be_met(const Dynamics& dynamics) {
  const std::vector<double>& targets = dynamics.parameters.target_probabilities;
  if (targets.empty()) return;
  const double certain = dynamics.certain_ruin_probability();
  if (certain < std::ranges::min(targets)) return;
  const std::string when =
      certain < 1 ? fmt::format(" for {:.3g}% of the draws of count_factor", 100 * certain) : "";
  throw ParameterError(
      "target_probability",
      fmt::format("ruin is certain with no horizon{}, so no capital is enough; remove inf from times", when));
}

bool uses_ladder(const Dynamics& dynamics, double typical_claims) {
  const Parameters& given = dynamics.parameters;
  if (given.method == Method::plain || ladder_obstacle(dynamics) != nullptr) return false;
  if (given.method != Method::automatic) return true;
  // The worst loss of a path whose ruin is certain has no end, so claims could not play it out.
  if (!given.target_probabilities.empty() && dynamics.certain_ruin_probability() > 0) return true;
  return !(dynamics.ruin_is_certain() && typical_claims < max_claims_to_play_certain_ruin) &&
         !(given.ruin_details && typical_claims < max_claims_to_play_ruin_time);
}

}  // namespace

double future_claims(const Dynamics& dynamics, double time) {
  const auto density = [&](double t) { return dynamics.claim_rate(t) * std::exp(-dynamics.interest * t); };
  const double end = time + 200 / dynamics.interest;
  const double value = dynamics.claim.mean() * integrate(density, time, end, {}, 1e-4).value;
  return density(end) / dynamics.interest < 1e-9 * value ? value : infinity;
}

TruncationPlan::TruncationPlan(const Dynamics& dynamics)
    : constants{dynamics.premium_rate, dynamics.interest,  dynamics.claim.share,
                dynamics.claim.cap,    dynamics.horizon(), infinity},
      expected_events(dynamics.expected_claims()) {
  check_method(dynamics);
  if (std::isinf(dynamics.horizon())) plan_infinite_horizon(dynamics);
  require_within_limit("claim_rate", std::max(expected_events, dynamics.expected_claims()),
                       max_events_per_path, "claims a path");
  if (!cutoff && dynamics.is_large()) plan_early_end(dynamics);
  busy_until = cutoff ? std::min(constants.horizon, dynamics.claim_rate.inverse(0, 2 * expected_events + 50))
                      : constants.horizon;
  if (cutoff && !ladder && std::isinf(dynamics.horizon())) {
    const double end = std::max({dynamics.last_finite_horizon(), busy_until, fading_time(dynamics, *cutoff)});
    constants.horizon = std::min(constants.horizon, end);
  }
  constants.pays_in_full =
      constants.share == 1 && constants.cap == infinity && dynamics.claim.gross.support().low >= 0;
  constants.by_clock = !(dynamics.claim_rate.constant().value_or(0) > 0);
  constants.premium_varies = dynamics.premium_per_claim.has_value();
  constants.paths_differ =
      dynamics.parameters.count_factor || (cutoff && cutoff->foreseen_above() < infinity);
}

double TruncationPlan::ladder_probability(double factor) const {
  if (factor == 0) return 0;
  return factor >= ruinous_factor_ ? 1 : factor * loss_ratio_;
}

void TruncationPlan::plan_infinite_horizon(const Dynamics& dynamics) {
  check_targets_can_be_met(dynamics);
  const Cutoff bounds(dynamics, dynamics.parameters.cutoff_tolerance);
  const double typical_claims = claims_to_decide(dynamics, bounds, dynamics.upper_factor(0.5));
  if (uses_ladder(dynamics, typical_claims)) {
    plan_ladder(dynamics);
  } else {
    plan_cutoff(dynamics, bounds, typical_claims);
  }
}

void TruncationPlan::plan_ladder(const Dynamics& dynamics) {
  const Parameters& given = dynamics.parameters;
  const Dynamics::Trend trend = dynamics.trend();
  const double mean = dynamics.claim.mean();
  ladder.emplace(dynamics.claim);
  loss_ratio_ = trend.claim_rate.mean * mean / trend.premium_rate;
  ruinous_factor_ = dynamics.ruinous_factor();
  ladder_chance = ladder_probability(1);
  constants.horizon = std::max(dynamics.last_finite_horizon(), settling_time(dynamics));
  const double to_ruin = given.target_probabilities.empty() ? 2 + 2 * given.capitals.back() / mean : infinity;
  const double heights = mean_over_factor(dynamics, [&](double factor) {
    const double probability = ladder_probability(factor);
    return probability == 1 && given.count_factor ? 0 : std::min(1 / (1 - probability), to_ruin);
  });
  require_within_limit("capital", heights, max_events_per_path, "record lows a path");
  expected_events = dynamics.mean_factor * dynamics.claim_rate.integral(0, constants.horizon) + heights;
}

void TruncationPlan::plan_cutoff(const Dynamics& dynamics, const Cutoff& bounds, double typical_claims) {
  cutoff = bounds;
  constants.safe_surplus = bounds.safe_surplus();
  const double last_finite = dynamics.last_finite_horizon();
  constants.horizon = std::max(last_finite, std::min(bounds.quiet_time(), far_future));
  const bool ends_by_itself = std::isfinite(bounds.safe_surplus()) || std::isfinite(bounds.quiet_time()) ||
                              dynamics.ruin_is_certain();
  double allowance = claims_before_giving_up;
  if (typical_claims < max_claims_to_decide && dynamics.parameters.count_factor) {
    allowance = slowest_factor_ratio * typical_claims + min_claims_near_break_even;
  } else if (typical_claims < max_claims_to_decide) {
    allowance =
        ends_by_itself ? slowest_path_ratio * typical_claims + claims_before_giving_up : typical_claims + 100;
  }
  // No path is to be given up before the last finite horizon.
  const double busiest = dynamics.upper_factor(dynamics.parameters.cutoff_tolerance) *
                         dynamics.claim_rate.integral(0, last_finite);
  const double within_horizons = busiest + 12 * std::sqrt(busiest) + 100;
  max_claims = static_cast<std::uint64_t>(std::min(within_horizons + allowance, 1e18));
  const auto played = [&](double factor) {
    const double early = dynamics.is_large() ? claims_to_end(dynamics, bounds, last_finite, factor)
                                             : factor * dynamics.claim_rate.integral(0, last_finite);
    return early + std::min(claims_to_decide(dynamics, bounds, factor), allowance);
  };
  expected_events = mean_over_factor(dynamics, played);
}

void TruncationPlan::plan_early_end(const Dynamics& dynamics) {
  // The control variate needs the claims up to the horizon, and ladder heights a rate that has settled.
  if (dynamics.parameters.method == Method::control || (ladder && settling_time(dynamics) > 0)) return;
  const double horizon = constants.horizon;
  // Ladder heights draw the future afresh, so a path that goes on by them must not have seen any of it.
  const Cutoff bounds(dynamics, dynamics.parameters.cutoff_tolerance, horizon,
                      ladder ? Cutoff::OutsizeClaims::bounded : Cutoff::OutsizeClaims::foreseen);
  const double all_claims = dynamics.expected_claims();
  const double played = mean_over_factor(
      dynamics, [&](double factor) { return claims_to_end(dynamics, bounds, horizon, factor); });
  if (std::isinf(bounds.safe_surplus()) || !(played < max_share_played * all_claims)) return;
  cutoff = bounds;
  constants.safe_surplus = bounds.safe_surplus();
  expected_events += played - all_claims;
}

}  // namespace crosspath::surplus
