#include "crosspath/models/cancellation/parameters.hpp"

#include <fmt/core.h>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/random/gamma_family.hpp"

namespace crosspath::cancellation {
namespace {

// Within these, every count stays a whole number that a double holds exactly.
constexpr double max_frequency = 1e9;
constexpr double max_claims = 1e14;
constexpr double max_money = 1e50;
constexpr double max_list = 100;

void check_policy(const std::string& key, const Policy& policy, std::size_t periods) {
  const auto* limits = std::get_if<Limits>(&policy);
  if (limits == nullptr) return;
  if (limits->size() != periods - 1) {
    throw ParameterError(key, fmt::format("{} periods need {} limits, not {}; give one for the end of each "
                                          "period but the last, and inf for never",
                                          periods, periods - 1, limits->size()));
  }
  for (std::size_t i = 0; i < limits->size(); ++i) {
    if ((*limits)[i] != infinity) require_whole(fmt::format("{}[{}]", key, i), (*limits)[i], -1, max_claims);
  }
}

void check_requests(const Parameters& given) {
  require_levels("surplus_quantiles", given.surplus_quantiles);
  if (!given.target_loadings.empty()) require_distinct("target_loading", given.target_loadings);
  require_within_limit("target_loading", static_cast<double>(given.target_loadings.size()), max_list,
                       "values");
  for (const double loading : given.target_loadings) require_between("target_loading", loading, 0, 1e3);
  if (given.observed_claims.size() >= given.periods) {
    throw ParameterError("observed_claims", fmt::format("after {} periods there is nothing left to decide; "
                                                        "give fewer counts than there are periods",
                                                        given.periods));
  }
  for (std::size_t i = 0; i < given.observed_claims.size(); ++i)
    require_whole(fmt::format("observed_claims[{}]", i), given.observed_claims[i], 0, max_claims);
}

}  // namespace

Parameters checked(Parameters given) {
  require_between("periods", static_cast<double>(given.periods), 1, max_periods);
  require_size("prior.frequency", given.prior.frequency, 1e-12, max_frequency);
  require_size("prior.weight", given.prior.weight, 1e-6, 1e12);
  require_between("safety_loading", given.safety_loading, -1, 1e6);
  if (const double mean = given.claim_size.mean(); !(mean >= 1 / max_money && mean <= max_money)) {
    throw ParameterError("claim_size",
                         fmt::format("the premium rests on the mean claim, which is {:g}; give a "
                                     "distribution with a positive, finite mean",
                                     mean));
  }
  require_between("cancel_cost.fixed", given.cancel_cost.fixed, 0, max_money);
  require_between("cancel_cost.per_period", given.cancel_cost.per_period, 0, max_money);
  require_between("cancel_cost.per_frequency", given.cancel_cost.per_frequency, 0, max_money);
  require_between("cancel_cost.per_frequency_period", given.cancel_cost.per_frequency_period, 0, max_money);
  if (given.true_frequency) require_between("true_frequency", *given.true_frequency, 0, max_frequency);
  check_policy("policy", given.policy, given.periods);
  require_within_limit("compare", static_cast<double>(given.compare.size()), max_list, "policies");
  for (const NamedPolicy& other : given.compare)
    check_policy("compare." + other.name, other.policy, given.periods);
  if (given.method == Method::totals && !as_gamma(given.claim_size) &&
      given.claim_size.as<law::Constant>() == nullptr) {
    throw ParameterError("method", "\"totals\" needs exponential, gamma or constant claims; use \"plain\"");
  }
  check_requests(given);
  return given;
}

}  // namespace crosspath::cancellation
