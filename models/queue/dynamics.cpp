#include "crosspath/models/queue/dynamics.hpp"

#include <algorithm>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::queue {

Dynamics::Dynamics(Parameters given)
    : Parameters(checked(std::move(given))),
      horizon(finite_times() == 0 ? start : times[finite_times() - 1]) {
  arrival_rate = arrival_rate.intensity_on(start, horizon, "arrival_rate");
  if (auto* leaving = std::get_if<Hazard>(&service)) {
    leaving->rate = leaving->rate.intensity_on(start, horizon, "service_rate");
    const double constant = leaving->rate.constant().value_or(0);
    if (constant < 1e-100 || constant > 1e100) return;
    service = Distribution(law::Exponential{1 / constant});
  }
  if (auto* varying = std::get_if<VaryingDistribution>(&service))
    *varying = varying->checked_on(start, horizon);
  for (const double age : initial_ages) {
    poll_interruption();
    const Distribution service_time = service_time_at(service, start - age);
    // An exponential service has no memory, so no age is too great for it.
    const double counted = service_time.as<law::Exponential>() != nullptr ? 0 : age;
    veterans.push_back({counted, service_time, service_time.survival(counted)});
  }
}

Distribution service_time_at(const Service& service, double begin) {
  const auto* varying = std::get_if<VaryingDistribution>(&service);
  return varying != nullptr ? varying->at(begin) : std::get<Distribution>(service);
}

double warm_up(const Dynamics& dynamics, double tolerance) {
  const auto& service = std::get<Distribution>(dynamics.service);
  const double rate = dynamics.arrival_rate(dynamics.start);
  // Those who stay add to the variance as well as to the mean.
  const double initial = dynamics.initial.mean() + dynamics.initial.variance();
  const auto forgotten = [&](double elapsed) {
    double stray = rate * service.layer_mean(elapsed, infinity) + initial * service.survival(elapsed);
    for (const InitialCustomer& customer : dynamics.veterans) {
      poll_interruption();
      stray += service.survival(customer.age + elapsed) / customer.survival;
    }
    return stray <= tolerance;
  };
  const double elapsed = first_true(forgotten, 0, 1e300) * (1 + 1e-6);
  require_within_limit("times", rate * elapsed, max_events_per_path, "customers to reach the steady state");
  return elapsed;
}

double peak_load(const Dynamics& dynamics, double end) {
  const double start = dynamics.start;
  const auto mean_stay = [&](double begin) {
    return service_time_at(dynamics.service, begin).layer_mean(0, end - start);
  };
  const Hazard* hazard = dynamics.hazard();
  const double stay = hazard != nullptr ? (end - start) / std::max(1.0, hazard->rate.integral(start, end))
                                        : std::max(mean_stay(start), mean_stay(end));
  const double arrivals = dynamics.arrival_rate.integral(start, end);
  const double load = dynamics.arrival_rate.range(start, end).high * stay;
  return load >= 0 && load < arrivals ? load : arrivals;
}

}  // namespace crosspath::queue
