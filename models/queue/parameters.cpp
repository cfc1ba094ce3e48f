#include "crosspath/models/queue/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/arrivals/parameters.hpp"

namespace crosspath::queue {
namespace {

constexpr double max_covariance_times = 200;
constexpr double max_ages = 1e6;
/// The peak, and a trace, hold every departure still to come.
constexpr double max_peak_customers = 1e8;

/// Exits are compared as integrals of the hazard from the start. A vast one rounds away a customer's own,
/// which is harmless only while the hazard stays so high that nobody is left.
void require_resolved(const Rate& hazard, double start, double time) {
  const double total = hazard.integral(start, time);
  if (total <= 1e10 || hazard(time) * (time - start) >= 1e-3 * total) return;
  throw ParameterError("service_rate", fmt::format("it integrates to {:g} by time {:g}, too much to resolve "
                                                   "the slower services then; cap it, or start later",
                                                   total, time));
}

bool is_count(const Distribution& count) {
  if (const auto* mixture = count.as<law::Mixture>())
    return std::ranges::all_of(mixture->components, is_count);
  if (count.as<law::Poisson>() != nullptr) return true;
  if (count.as<law::Constant>() == nullptr && count.as<law::Empirical>() == nullptr) return false;
  return std::ranges::all_of(count.atoms(), [](double x) { return x >= 0 && x == std::floor(x); });
}

/// Returns what `read` does, and reports its errors under the key service_time.
template <class Read>
auto in_service_time(const Read& read) {
  try {
    return read();
  } catch (const ParameterError& error) {
    throw ParameterError("service_time." + error.key(), error.problem());
  }
}

void check_service_time(const Parameters& given, double horizon) {
  const auto* varying = std::get_if<VaryingDistribution>(&given.service);
  if (varying != nullptr) in_service_time([&] { return varying->checked_on(given.start, horizon); });
  const auto begun_at = [&](double begin) {
    return varying != nullptr ? in_service_time([&] { return varying->at(begin); })
                              : std::get<Distribution>(given.service);
  };
  const Distribution first = begun_at(given.start);
  if (const double least = first.support().low; (least < 0 && std::isfinite(least)) || first.mean() < 0)
    throw ParameterError("service_time", "it takes negative values; give a law of times that are 0 or more");
  for (const double age : given.initial_ages) {
    poll_interruption();
    const Distribution service = begun_at(given.start - age);
    // An exponential service has no memory, so no age is too great for it.
    if (service.as<law::Exponential>() != nullptr || service.survival(age) > 1e-250) continue;
    throw ParameterError("initial_ages",
                         fmt::format("no service lasts longer than {}; give a younger age", age));
  }
}

void check_steady_state(const Parameters& given) {
  const auto* service = std::get_if<Distribution>(&given.service);
  const auto* hazard = std::get_if<Hazard>(&given.service);
  const double leaving_rate = hazard != nullptr ? hazard->rate.constant().value_or(0) : 0;
  if (!given.arrival_rate.constant() ||
      (service == nullptr && (leaving_rate < 1e-100 || leaving_rate > 1e100))) {
    throw ParameterError(
        "times",
        "inf asks for the steady state, which needs a constant arrival rate and a service that "
        "ends and does not vary in time; give finite times");
  }
  const double mean_service = service != nullptr ? service->layer_mean(0, infinity) : 1 / leaving_rate;
  if (!std::isfinite(mean_service))
    throw ParameterError("times", "a service of infinite mean has no steady state; give finite times");
  require_within_limit("arrival_rate", *given.arrival_rate.constant() * mean_service, max_events_per_path,
                       "customers in the steady state");
}

void check_customers(const Parameters& given, double horizon) {
  if (!is_count(given.initial)) {
    throw ParameterError(
        "initial",
        "it must be a count: give a whole number of 0 or more, a poisson law, an empirical law "
        "of such numbers, or a mixture of these");
  }
  const double most_initial = given.initial.upper_quantile(1e-12);
  require_within_limit("initial", most_initial, max_events_per_path, "customers a path");
  require_within_limit("initial_ages", static_cast<double>(given.initial_ages.size()), max_ages, "ages");
  for (const double age : given.initial_ages) require_non_negative("initial_ages", age);
  const double arrivals =
      given.arrival_rate.intensity_on(given.start, horizon, "arrival_rate").integral(given.start, horizon);
  require_within_limit("arrival_rate", arrivals, max_events_per_path, "customers a path");
  if (given.peak)
    require_within_limit("peak", arrivals + most_initial, max_peak_customers, "customers a path");
}

}  // namespace

Parameters checked(Parameters given) {
  arrivals::order_times(given.times, given.start);
  const std::span finite_times(given.times.begin(), std::ranges::find(given.times, infinity));
  const double horizon =
      finite_times.empty() ? given.start : require_between("times", finite_times.back(), given.start, 1e100);
  require_levels("levels", given.levels);
  if (given.covariance)
    require_within_limit("covariance", static_cast<double>(given.times.size()), max_covariance_times,
                         "times");
  check_customers(given, horizon);
  if (const auto* hazard = std::get_if<Hazard>(&given.service)) {
    const Rate rate = hazard->rate.intensity_on(given.start, horizon, "service_rate");
    for (const double time : finite_times) require_resolved(rate, given.start, time);
  } else {
    check_service_time(given, horizon);
  }
  if (given.times.back() == infinity) check_steady_state(given);
  return given;
}

Key length_key(std::string name, double time) {
  return arrivals::time_key(std::move(name), time);
}

Key covariance_key(double from, double time) {
  return arrivals::increment_key("length_covariance", from, time);
}

Key quantile_key(double time, double level) {
  return arrivals::time_key("length_quantile", time).with("level", level);
}

}  // namespace crosspath::queue
