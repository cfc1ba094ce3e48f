#include "crosspath/models/surplus/process.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::surplus {
namespace {

constexpr double max_points = 1e5;
constexpr double max_targets = 1000;
constexpr double max_amount = 1e100;

void check_points(Parameters& given) {
  require_distinct("capital", given.capitals);
  require_distinct("times", given.times);
  for (const double capital : given.capitals)
    require_between("capital", require_non_negative("capital", capital), 0, max_amount);
  for (const double time : given.times) {
    if (time != infinity) require_non_negative("times", time);
  }
  require_levels("target_probability", given.target_probabilities, max_targets);
  require_within_limit("capital", static_cast<double>(given.capitals.size() * given.times.size()), max_points,
                       "pairs of capital and time");
  require_within_limit("target_probability",
                       static_cast<double>(given.target_probabilities.size() * given.times.size()),
                       max_targets, "pairs of probability and time");
  std::ranges::sort(given.capitals);
  std::ranges::sort(given.times);
}

void check_amounts(const Parameters& given) {
  if (given.premium_rate.has_value() == given.safety_loading.has_value()) {
    throw ParameterError("premium_rate", "give either this or safety_loading");
  }
  if (given.premium_rate)
    require_between("premium_rate", require_non_negative("premium_rate", *given.premium_rate), 0, max_amount);
  if (given.safety_loading) require_between("safety_loading", *given.safety_loading, -1, 1e6);
  if (require_non_negative("interest", given.interest) > 0)
    require_between("interest", given.interest, 1e-100, max_amount);
  if (given.bounds_step) require_positive("bounds.step", *given.bounds_step);
  require_between("cutoff_tolerance", given.cutoff_tolerance, 1e-100, 0.01);
  const Reinsurance& treaty = given.reinsurance;
  require_size("reinsurance.retained_share", treaty.retained_share, 1e-100, 1);
  if (treaty.retention != infinity) require_positive("reinsurance.retention", treaty.retention);
  require_between("reinsurance.loading", treaty.loading, -1, 1e6);
  if (const double negative = given.claim_size.cdf(-1e-300);
      negative > 0.001 ||
      (given.claim_size.support().low < 0 && std::isfinite(given.claim_size.support().low))) {
    throw ParameterError(
        "claim_size",
        fmt::format("a claim would be negative with probability {:.2g}; use a law on 0 and above", negative));
  }
}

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
    : parameters(std::move(given)),
      claim{parameters.claim_size, parameters.reinsurance.retained_share, parameters.reinsurance.retention},
      interest(parameters.interest) {
  check_points(parameters);
  check_amounts(parameters);
  claim_rate = parameters.claim_rate.intensity_on(0, horizon(), "claim_rate");
  if (const auto constant = claim_rate.constant(); constant && *constant > 0)
    require_between("claim_rate", *constant, 1e-100, max_amount);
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
