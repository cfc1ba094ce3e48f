#include "crosspath/models/surplus/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::surplus {
namespace {

constexpr double max_points = 1e5;
constexpr double max_targets = 1000;
constexpr double max_amount = 1e100;
constexpr double max_negative_probability = 0.001;
/// Under negative interest, present values grow by exp(-interest time). This keeps their squares finite.
constexpr double max_log_inflation = 50;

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
  if (given.premium_follows_claim_rate && given.premium_rate) {
    throw ParameterError("premium_follows_claim_rate",
                         "only a loaded premium can follow the claim rate; give safety_loading in place of "
                         "premium_rate");
  }
  if (given.bounds_step) require_positive("bounds.step", *given.bounds_step);
  require_between("cutoff_tolerance", given.cutoff_tolerance, 1e-100, 0.01);
  const Reinsurance& treaty = given.reinsurance;
  require_size("reinsurance.retained_share", treaty.retained_share, 1e-100, 1);
  if (treaty.retention != infinity) require_positive("reinsurance.retention", treaty.retention);
  require_between("reinsurance.loading", treaty.loading, -1, 1e6);
}

void check_interest(const Parameters& given) {
  if (!(given.interest < 0)) {
    if (require_non_negative("interest", given.interest) > 0)
      require_between("interest", given.interest, 1e-100, max_amount);
    return;
  }
  const double horizon = given.times.back();
  if (horizon == infinity) {
    throw ParameterError("interest", "negative interest needs a finite horizon; remove inf from times");
  }
  require_between("interest", given.interest, -max_amount, -1e-100);
  if (-given.interest * horizon > max_log_inflation) {
    throw ParameterError("interest",
                         fmt::format("amounts would grow by a factor of exp({:g}) up to time {:g}, and the "
                                     "limit is exp({:g}); give it as a fraction, such as -0.03 for -3%",
                                     -given.interest * horizon, horizon, max_log_inflation));
  }
}

/// Only a normal distribution may reach below 0, and only just.
void require_hardly_negative(const char* key, std::string_view what, const Distribution& distribution) {
  const double negative = distribution.cdf(-1e-300);
  const double lowest = distribution.support().low;
  if (negative > max_negative_probability || (lowest < 0 && std::isfinite(lowest))) {
    throw ParameterError(
        key, fmt::format("{} would be negative with probability {:.2g}; use a law on 0 and above", what,
                         negative));
  }
}

void check_claims(const Parameters& given) {
  require_hardly_negative("claim_size", "a claim", given.claim_size);
  if (const auto constant = given.claim_rate.constant(); constant && *constant > 0)
    require_between("claim_rate", *constant, 1e-100, max_amount);
  if (!given.count_factor) return;
  require_hardly_negative("count_factor", "the factor", *given.count_factor);
  if (const double mean = given.count_factor->mean(); !(mean >= 1e-100 && mean <= max_amount)) {
    throw ParameterError(
        "count_factor",
        fmt::format("its mean is {:g}; use a law with a positive, finite mean, usually 1", mean));
  }
}

}  // namespace

Parameters checked(Parameters given) {
  check_points(given);
  check_amounts(given);
  check_interest(given);
  check_claims(given);
  return given;
}

}  // namespace crosspath::surplus
