#include "crosspath/validators/queue/occupancy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/validators/rate_integral.hpp"

namespace crosspath::queue {
namespace {

/// Quadrature splits where a customer's chance of staying passes these, so that a service far shorter than
/// the horizon, or nearly constant, is not stepped over.
constexpr std::array tails{1 - 1e-12, 1 - 1e-6, 0.99, 0.9,  0.5,   0.1,  1e-2,
                           1e-3,      1e-4,     1e-6, 1e-8, 1e-11, 1e-15};
constexpr std::size_t scanned_begins = 256;
constexpr double integral_error = 1e-11;

/// P(start + (S - age) > time), rounded as the simulator rounds it, which matters if S has an atom there.
double outlasts(const Distribution& law, double start, double age, double time) {
  if (time == infinity) return 0;
  const double enough =
      first_true([&](double service) { return start + (service - age) > time; }, 0, infinity);
  // Before a subnormal number, the survival function is at 0.
  return law.survival(enough < 1e-300 ? 0 : std::nextafter(enough, 0));
}

double stays(const Process& process, double begin, double time) {
  if (const Hazard* hazard = process.hazard()) return std::exp(-hazard->rate.integral(begin, time));
  return law_at(process.service, begin).survival(time - begin);
}

/// Under a varying law the chance of staying need not be monotone, so each crossing is bracketed first.
void add_crossings(const Process& process, std::vector<double> begins, double time,
                   std::vector<double>& breaks) {
  std::ranges::sort(begins);
  double before = stays(process, begins[0], time);
  for (std::size_t i = 1; i < begins.size(); ++i) {
    const double after = stays(process, begins[i], time);
    for (const double tail : tails) {
      if ((before > tail) == (after > tail)) continue;
      const auto crossed = [&](double begin) {
        return (stays(process, begin, time) > tail) == (after > tail);
      };
      breaks.push_back(first_true(crossed, begins[i - 1], begins[i]));
    }
    before = after;
  }
}

std::vector<double> breaks_of(const Process& process, double until, double time) {
  const double start = process.start;
  std::vector<double> breaks = process.arrival_rate.breaks(start, until);
  std::vector<double> begins{start, until};
  if (const auto* varying = std::get_if<VaryingLaw>(&process.service)) {
    const std::vector<double> own = varying->breaks(start, until);
    breaks.insert(breaks.end(), own.begin(), own.end());
    for (const double edge : own) begins.insert(begins.end(), {std::nextafter(edge, start), edge});
    for (std::size_t i = 1; i < scanned_begins; ++i)
      begins.push_back(std::lerp(start, until, static_cast<double>(i) / scanned_begins));
  } else if (const Hazard* hazard = process.hazard()) {
    std::ranges::copy(hazard->rate.breaks(start, until), std::back_inserter(breaks));
  } else {
    for (const double atom : std::get<Distribution>(process.service).atoms()) breaks.push_back(time - atom);
  }
  add_crossings(process, std::move(begins), time, breaks);
  return breaks;
}

}  // namespace

double initial_survival(const Process& process, double time) {
  if (process.hazard() != nullptr) return stays(process, process.start, time);
  return outlasts(law_at(process.service, process.start), process.start, 0, time);
}

std::vector<double> veteran_survivals(const Process& process, double time) {
  std::vector<double> chances(process.initial_ages.size(), initial_survival(process, time));
  for (std::size_t i = 0; i < process.veterans.size(); ++i) {
    const Veteran& veteran = process.veterans[i];
    chances[i] = std::min(1.0, outlasts(veteran.law, process.start, veteran.age, time) / veteran.survival);
  }
  return chances;
}

Approximation staying_arrivals(const Process& process, double arrived_by, double time) {
  const Rate& rate = process.arrival_rate;
  const auto* law = std::get_if<Distribution>(&process.service);
  if (law != nullptr && rate.constant()) {
    const double mean =
        *rate.constant() * law->layer_mean(time == infinity ? 0 : time - arrived_by, time - process.start);
    return {mean,
            integral_error * mean + 1e-14 * rate.integral(process.start, std::min(time, process.horizon))};
  }
  if (arrived_by <= process.start) return {};
  const auto staying = [&](double begin) { return stays(process, begin, time); };
  const Approximation mean =
      integrate_against(rate, staying, process.start, arrived_by, breaks_of(process, arrived_by, time));
  const double total = rate.integral(process.start, arrived_by);
  return {mean.value, mean.error + integral_error * mean.value + 1e-14 * total};
}

}  // namespace crosspath::queue
