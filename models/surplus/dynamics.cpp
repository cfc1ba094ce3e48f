#include "crosspath/models/surplus/dynamics.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/surplus/premium_schedule.hpp"

namespace crosspath::surplus {
namespace {

/// A premium within this fraction of the expected claims has a loading of zero, whatever the rounding.
constexpr double zero_loading_tolerance = 1e-14;

/// The value of a constant rate, or the long-run mean of another if that is positive and finite.
std::optional<double> long_run_mean(const Rate& rate) {
  if (const auto constant = rate.constant()) return constant;
  try {
    const double mean = rate.intensity_on(0, infinity, "claim_rate").long_run().mean;
    return mean > 0 && std::isfinite(mean) ? std::optional(mean) : std::nullopt;
  } catch (const ParameterError&) {
    return {};  // It is an intensity only for a while.
  }
}

}  // namespace

std::optional<double> RetainedClaim::exponential_mean() const {
  const auto* gamma = gross.as<law::Gamma>();
  const auto* weibull = gross.as<law::Weibull>();
  const bool exponential = gross.as<law::Exponential>() != nullptr ||
                           (gamma != nullptr && gamma->shape == 1) ||
                           (weibull != nullptr && weibull->shape == 1);
  return exponential && cap == infinity ? std::optional(mean()) : std::nullopt;
}

Dynamics::Dynamics(Parameters given)
    : parameters(checked(std::move(given))),
      claim_rate(parameters.claim_rate.intensity_on(0, horizon(), "claim_rate")),
      claim{parameters.claim_size, parameters.reinsurance.retained_share, parameters.reinsurance.retention},
      interest(parameters.interest),
      mean_factor(parameters.count_factor ? parameters.count_factor->layer_mean(0, infinity) : 1) {
  set_premium();
  if (premium_rate == 0 && !premium_per_claim && interest == 0 && claim.mean() > 0 &&
      (claim.cap < infinity || !claim.gross.atoms().empty()))
    summand_ = claim.mean();
  if (premium_per_claim && interest != 0)
    schedule_ = std::make_shared<PremiumSchedule>(claim_rate, interest, last_finite_horizon(), horizon());
}

void Dynamics::set_premium() {
  const bool varies = parameters.premium_follows_claim_rate && !claim_rate.constant();
  const auto priced_rate = [&](const char* key) {
    if (varies) return 1.0;
    if (const auto mean = long_run_mean(parameters.claim_rate)) return *mean;
    const double span = last_finite_horizon();
    if (span == 0)
      throw ParameterError(key,
                           "the claim rate has no mean to apply a loading to; add a finite time above 0");
    horizons_set_premium_ = true;
    return claim_rate.integral(0, span) / span;
  };
  const double gross_mean = parameters.claim_size.layer_mean(0, infinity);
  const auto price = [&](const char* key, double loading, double mean_claim) {
    if (std::isinf(gross_mean))
      throw ParameterError(
          key, "the mean claim is infinite, so a loading gives no premium; use a law with a mean");
    return (1 + loading) * priced_rate(key) * mean_claim * mean_factor;
  };
  const double income = parameters.safety_loading
                            ? price("safety_loading", *parameters.safety_loading, gross_mean)
                            : parameters.premium_rate.value_or(0);
  const bool reinsured = claim.share < 1 || claim.cap < infinity;
  const double cost =
      reinsured ? price("reinsurance.loading", parameters.reinsurance.loading, gross_mean - claim.mean()) : 0;
  if (cost > income) {
    throw ParameterError(
        "reinsurance.loading",
        fmt::format(
            "the reinsurer's premium, {:g}, exceeds the insurer's, {:g}; retain more or lower the loading",
            cost, income));
  }
  if (varies && income > cost) {
    premium_per_claim = income - cost;
  } else {
    premium_rate = income - cost;
  }
}

double Dynamics::premium_at(double time) const {
  return premium_per_claim ? *premium_per_claim * claim_rate(time) : premium_rate;
}

double Dynamics::premium_between(double from, double to) const {
  return premium_per_claim ? *premium_per_claim * claim_rate.integral(from, to) : premium_rate * (to - from);
}

double Dynamics::discounted_premium(double time) const {
  if (schedule_) return *premium_per_claim * (*schedule_)(time);
  if (!premium_per_claim && premium_rate == 0) return 0;
  return interest == 0 ? premium_between(0, time) : -premium_rate * std::expm1(-interest * time) / interest;
}

double Dynamics::last_finite_horizon() const {
  const auto& times = parameters.times;
  if (std::isfinite(times.back())) return times.back();
  return times.size() > 1 ? times[times.size() - 2] : 0;
}

double Dynamics::expected_claims() const {
  return mean_factor * claim_rate.integral(0, last_finite_horizon());
}

double Dynamics::upper_factor(double tail) const {
  return parameters.count_factor ? std::max(parameters.count_factor->upper_quantile(tail), 0.0) : 1;
}

// Each addition rounds by at most 2^-53 of the sum, and no path has over 10^9 claims.
double Dynamics::sum_rounding(double loss) const {
  return loss * 0x1p-53 * (8 + std::min(loss / *summand_, 1e9));
}

double Dynamics::without_rounding(double loss) const {
  if (!summand_ || !(loss > 0)) return loss;
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.data(), text.data() + text.size(), loss, std::chars_format::scientific, 8);
  double decimal = loss;
  std::from_chars(text.data(), written.ptr, decimal);
  return std::abs(decimal - loss) <= sum_rounding(loss) ? decimal : loss;
}

Dynamics::Trend Dynamics::trend() const {
  if (premium_per_claim) return {.claim_rate = {.mean = 1, .slope = 1}, .premium_rate = *premium_per_claim};
  return {.claim_rate = claim_rate.long_run(), .premium_rate = premium_rate};
}

bool Dynamics::ruin_is_certain() const {
  return certain_ruin_probability() == 1;
}

bool Dynamics::ruin_is_certain_given(double factor) const {
  if (interest > 0 || std::isfinite(horizon()) || claim.mean() == 0 || factor == 0) return false;
  if (std::isfinite(claim_rate.integral(0, infinity))) return false;
  const Trend long_run = trend();
  const double outgo = factor * long_run.claim_rate.mean * claim.mean();
  return long_run.premium_rate <= outgo * (1 + zero_loading_tolerance) || long_run.premium_rate == 0;
}

double Dynamics::ruinous_factor() const {
  return first_true([&](double factor) { return ruin_is_certain_given(factor); }, 0, infinity);
}

double Dynamics::certain_ruin_probability() const {
  if (!parameters.count_factor) return ruin_is_certain_given(1) ? 1 : 0;
  const double least = ruinous_factor();
  return std::isinf(least) ? 0 : parameters.count_factor->survival(std::nextafter(least, 0.0));
}

std::optional<double> Dynamics::adjustment_coefficient(double rate) const {
  const double mean = claim.mean();
  if (!(rate * mean > 0 && rate * mean * (1 + zero_loading_tolerance) < premium_rate)) return {};
  const auto past_root = [&](double r) { return !(rate * claim.mgf_minus_one(r) <= premium_rate * r); };
  const double smallest = 1e-15 / mean;
  if (past_root(smallest)) return {};
  // The root lies below that for claims of constant size, which is below this.
  const double largest = 2 * std::log(premium_rate / (rate * mean)) / mean;
  return std::nextafter(first_true(past_root, smallest, largest), 0.0);
}

}  // namespace crosspath::surplus
