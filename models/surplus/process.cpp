#include "crosspath/models/surplus/process.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::surplus {
namespace {

double mean_claim_rate(const Process& process, std::string_view key) {
  if (const auto constant = process.claim_rate.constant()) return *constant;
  const double span = process.last_finite_horizon();
  try {
    const double mean = process.parameters.claim_rate.intensity_on(0, infinity, "claim_rate").long_run().mean;
    if (mean > 0 && std::isfinite(mean)) return mean;
  } catch (const ParameterError&) {  // NOLINT(bugprone-empty-catch): a rate that has no long run is averaged
                                     // below.
  }
  if (span == 0)
    throw ParameterError(std::string(key),
                         "the claim rate has no mean to apply a loading to; add a finite time");
  return process.claim_rate.integral(0, span) / span;
}

double net_premium(const Process& process) {
  const Parameters& given = process.parameters;
  const double gross_mean = given.claim_size.layer_mean(0, infinity);
  const auto price = [&](std::string_view key, double loading, double mean) {
    if (std::isinf(gross_mean))
      throw ParameterError(
          std::string(key),
          "the mean claim is infinite, so a loading gives no premium; use a law with a mean");
    return (1 + loading) * mean_claim_rate(process, key) * mean;
  };
  const double premium = given.safety_loading ? price("safety_loading", *given.safety_loading, gross_mean)
                                              : given.premium_rate.value_or(0);
  if (given.reinsurance.retained_share == 1 && given.reinsurance.retention == infinity) return premium;
  const double cost =
      price("reinsurance.loading", given.reinsurance.loading, gross_mean - process.claim.mean());
  if (cost > premium) {
    throw ParameterError(
        "reinsurance.loading",
        fmt::format(
            "the reinsurer's premium, {:g}, exceeds the insurer's, {:g}; retain more or lower the loading",
            cost, premium));
  }
  return premium - cost;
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

Process::Process(Parameters given)
    : parameters(checked(std::move(given))),
      claim{parameters.claim_size, parameters.reinsurance.retained_share, parameters.reinsurance.retention},
      interest(parameters.interest) {
  claim_rate = parameters.claim_rate.intensity_on(0, horizon(), "claim_rate");
  premium_rate = net_premium(*this);
}

double Process::discounted_premium(double time) const {
  if (premium_rate == 0) return 0;
  return interest == 0 ? premium_rate * time : -premium_rate * std::expm1(-interest * time) / interest;
}

double Process::last_finite_horizon() const {
  const auto& times = parameters.times;
  if (std::isfinite(times.back())) return times.back();
  return times.size() > 1 ? times[times.size() - 2] : 0;
}

bool Process::ruin_is_certain() const {
  if (interest > 0 || std::isfinite(horizon()) || claim.mean() == 0) return false;
  if (std::isfinite(claim_rate.integral(0, infinity))) return false;
  const double outgo = claim_rate.long_run().mean * claim.mean();
  // A loading of zero must count as zero, whatever the rounding.
  return premium_rate == 0 || premium_rate <= outgo * (1 + 1e-14);
}

std::optional<double> Process::adjustment_coefficient(double rate) const {
  const double mean = claim.mean();
  if (!(rate * mean > 0 && rate * mean * (1 + 1e-14) < premium_rate)) return {};
  const auto past_root = [&](double r) { return !(rate * claim.mgf_minus_one(r) <= premium_rate * r); };
  const double smallest = 1e-15 / mean;
  if (past_root(smallest)) return {};
  // The root lies below that for claims of constant size, which is below this.
  const double largest = 2 * std::log(premium_rate / (rate * mean)) / mean;
  return std::nextafter(first_true(past_root, smallest, largest), 0.0);
}

}  // namespace crosspath::surplus
