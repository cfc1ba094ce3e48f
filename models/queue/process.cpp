#include "crosspath/models/queue/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/arrivals/process.hpp"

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

bool is_count(const Distribution& law) {
  if (const auto* mixture = law.as<law::Mixture>()) return std::ranges::all_of(mixture->components, is_count);
  if (law.as<law::Poisson>() != nullptr) return true;
  if (law.as<law::Constant>() == nullptr && law.as<law::Empirical>() == nullptr) return false;
  return std::ranges::all_of(law.atoms(), [](double x) { return x >= 0 && x == std::floor(x); });
}

}  // namespace

Process::Process(Parameters given) : Parameters(std::move(given)) {
  arrivals::order_times(times, start);
  horizon = finite_times() == 0 ? start : require_between("times", times[finite_times() - 1], start, 1e100);
  if (!is_count(initial)) {
    throw ParameterError(
        "initial",
        "it must be a count: give a whole number of 0 or more, a poisson law, an empirical law "
        "of such numbers, or a mixture of these");
  }
  const double most_initial = initial.upper_quantile(1e-12);
  require_within_limit("initial", most_initial, max_events_per_path, "customers a path");
  require_within_limit("initial_ages", static_cast<double>(initial_ages.size()), max_ages, "ages");
  for (const double age : initial_ages) require_non_negative("initial_ages", age);
  require_levels("levels", levels);
  if (covariance)
    require_within_limit("covariance", static_cast<double>(times.size()), max_covariance_times, "times");

  arrival_rate = arrival_rate.intensity_on(start, horizon, "arrival_rate");
  const double arrivals = arrival_rate.integral(start, horizon);
  require_within_limit("arrival_rate", arrivals, max_events_per_path, "customers a path");
  if (peak) require_within_limit("peak", arrivals + most_initial, max_peak_customers, "customers a path");
  check_service();
  if (times.back() == infinity) check_steady_state();
}

void Process::check_service() {
  if (auto* leaving = std::get_if<Hazard>(&service)) {
    leaving->rate = leaving->rate.intensity_on(start, horizon, "service_rate");
    for (const double time : std::span(times).first(finite_times()))
      require_resolved(leaving->rate, start, time);
    const double constant = leaving->rate.constant().value_or(0);
    if (constant < 1e-100 || constant > 1e100) return;
    service = Distribution(law::Exponential{1 / constant});
  }
  try {
    if (auto* varying = std::get_if<VaryingLaw>(&service)) *varying = varying->checked_on(start, horizon);
    for (const double age : initial_ages) {
      const Distribution law = law_at(service, start - age);
      // An exponential service has no memory, so no age is too great for it.
      const double counted = law.as<law::Exponential>() != nullptr ? 0 : age;
      veterans.push_back({counted, law, law.survival(counted)});
    }
  } catch (const ParameterError& error) {
    throw ParameterError("service_time." + error.key(), error.problem());
  }
  const Distribution first = law_at(service, start);
  if (const double least = first.support().low; (least < 0 && std::isfinite(least)) || first.mean() < 0)
    throw ParameterError("service_time", "it takes negative values; give a law of times that are 0 or more");
  for (const Veteran& veteran : veterans) {
    if (veteran.survival > 1e-250) continue;
    throw ParameterError("initial_ages",
                         fmt::format("no service lasts longer than {}; give a younger age", veteran.age));
  }
}

void Process::check_steady_state() const {
  const auto* law = std::get_if<Distribution>(&service);
  if (law == nullptr || !arrival_rate.constant()) {
    throw ParameterError(
        "times",
        "inf asks for the steady state, which needs a constant arrival rate and a service that "
        "ends and does not vary in time; give finite times");
  }
  const double mean_service = law->layer_mean(0, infinity);
  if (!std::isfinite(mean_service))
    throw ParameterError("times", "a service of infinite mean has no steady state; give finite times");
  require_within_limit("arrival_rate", *arrival_rate.constant() * mean_service, max_events_per_path,
                       "customers in the steady state");
}

Key covariance_key(double from, double time) {
  return arrivals::increment_key("length_covariance", from, time);
}

Key quantile_key(double time, double level) {
  return arrivals::time_key("length_quantile", time).with("level", level);
}

}  // namespace crosspath::queue
