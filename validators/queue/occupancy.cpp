#include "crosspath/validators/queue/occupancy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::queue {
namespace {

/// Quadrature splits where a customer's probability of staying passes these, so that a service far shorter
/// than the horizon, or nearly constant, is not stepped over.
constexpr std::array tails{1 - 1e-12, 1 - 1e-6, 0.99, 0.9,  0.5,   0.1,  1e-2,
                           1e-3,      1e-4,     1e-6, 1e-8, 1e-11, 1e-15};
constexpr std::size_t scanned_begins = 256;
/// Arrivals who stay with less than this probability are left out of the integral.
constexpr double negligible_survival = 1e-20;
/// What a distribution's special functions can lose, as a share of their value.
constexpr double function_rounding = 64 * unit_rounding;
/// A difference of two stop-loss means is used only if it keeps this share of all arrivals.
constexpr double max_cancellation = 1e-10;

std::vector<double> finite_marks(const Parameters& parameters) {
  std::vector<double> marks{parameters.start};
  std::ranges::copy_if(parameters.times, std::back_inserter(marks),
                       [](double time) { return time < infinity; });
  return marks;
}

Distribution frozen_at(const VaryingDistribution& varying, double begin) {
  using Family = VaryingDistribution::Family;
  const double first = varying.first(begin);
  const double second = varying.second(begin);
  switch (varying.family) {
    case Family::exponential:
      return law::Exponential{.mean = varying.by_rate ? 1 / first : first};
    case Family::gamma:
      return law::Gamma{.shape = first, .scale = varying.by_rate ? 1 / second : second};
    case Family::lognormal:
      return law::Lognormal{.meanlog = first, .sdlog = second};
    case Family::weibull:
      return law::Weibull{.shape = first, .scale = second};
    case Family::pareto:
      return law::Pareto{.shape = first, .scale = second};
    case Family::uniform:
      return law::Uniform{.min = first, .max = second};
    case Family::normal:
      return law::Normal{.mean = first, .sd = second};
    default:
      return law::Constant{.value = first};
  }
}

}  // namespace

Occupancy::Occupancy(const Parameters& parameters)
    : start_(parameters.start),
      service_(parameters.service),
      arrival_rate_(parameters.arrival_rate, finite_marks(parameters), "arrival_rate") {
  const std::vector<double> marks = finite_marks(parameters);
  if (const auto* leaving = std::get_if<Hazard>(&service_)) {
    hazard_.emplace(leaving->rate, marks, "service_rate");
  } else if (auto* varying = std::get_if<VaryingDistribution>(&service_)) {
    *varying = varying->checked_on(start_, marks.back());
  } else if (const auto* memoryless = std::get<Distribution>(service_).as<law::Exponential>()) {
    hazard_.emplace(1 / memoryless->mean, marks, "service_time");
  } else {
    atoms_ = std::get<Distribution>(service_).atoms();
  }
}

Distribution Occupancy::service_begun_at(double begin) const {
  const auto* varying = std::get_if<VaryingDistribution>(&service_);
  return varying != nullptr ? frozen_at(*varying, begin) : std::get<Distribution>(service_);
}

// A service that ends at the time, but for the rounding of decimal inputs, is over.
Approximation Occupancy::outlasts(const Distribution& service, double age, double time) const {
  if (time == infinity) return {};
  const double needed = age + (time - start_);
  const double rounding = time > start_ ? 4 * unit_rounding * (std::abs(start_) + std::abs(time) + age) : 0;
  const double probability = service.survival(needed + rounding);
  return {probability,
          2 * (probability - service.survival(needed + 2 * rounding)) + 2 * function_rounding * probability};
}

Approximation Occupancy::initial_survival(double time) const {
  if (!hazard_) return outlasts(service_begun_at(start_), 0, time);
  if (time == infinity) return {};
  const Approximation mass = hazard_->integral(start_, time);
  const double probability = std::exp(-mass.value);
  return {probability, probability * (std::min(mass.error, 1.0) + unit_rounding)};
}

Approximation Occupancy::aged_survival(double age, double time) const {
  if (hazard_) return initial_survival(time);
  const Distribution service = service_begun_at(start_ - age);
  if (service.as<law::Exponential>() != nullptr) return outlasts(service, 0, time);
  const double so_far = service.survival(age);
  const Approximation further = outlasts(service, age, time);
  return {std::min(1.0, further.value / so_far), further.error / so_far};
}

double Occupancy::stays(double begin, double time) const {
  poll_interruption();
  if (hazard_) return std::exp(-hazard_->rate().integral(begin, time));
  if (const auto* fixed = std::get_if<Distribution>(&service_)) return fixed->survival(time - begin);
  return service_begun_at(begin).survival(time - begin);
}

std::optional<Approximation> Occupancy::in_closed_form(double arrived_by, double time) const {
  const std::optional<double> rate = arrival_rate_.rate().constant();
  if (!rate) return {};
  if (*rate == 0 || arrived_by <= start_) return Approximation{};
  const double youngest = time == infinity ? 0 : time - arrived_by;
  const double length = arrived_by - start_;
  if (const std::optional<double> leaving = hazard_ ? hazard_->rate().constant() : std::nullopt) {
    const double exposure = *leaving > 0 ? -std::expm1(-*leaving * length) / *leaving : length;
    const double mean = *rate * exposure * std::exp(-*leaving * youngest);
    return Approximation{mean, mean * unit_rounding * (8 + 2 * std::min(*leaving * youngest, 1e3))};
  }
  const auto* fixed = std::get_if<Distribution>(&service_);
  if (fixed == nullptr) return {};
  const double mean = *rate * fixed->layer_mean(youngest, time - start_);
  const double cancellation = function_rounding * *rate * fixed->layer_mean(0, infinity);
  if (cancellation > max_cancellation * *rate * length) return {};
  return Approximation{mean, cancellation + function_rounding * mean};
}

double Occupancy::earliest_stayer(double time) const {
  if (std::holds_alternative<VaryingDistribution>(service_)) return start_;
  return first_true([&](double begin) { return stays(begin, time) > negligible_survival; }, start_, time);
}

std::vector<double> Occupancy::breaks_of_service(double from, double time) const {
  if (hazard_) return hazard_->breaks(from, time);
  if (const auto* varying = std::get_if<VaryingDistribution>(&service_)) return varying->breaks(from, time);
  std::vector<double> breaks;
  for (auto atom = atoms_.begin(); atom != atoms_.end() && time - *atom > from; ++atom)
    breaks.push_back(time - *atom);
  return breaks;
}

// Under a varying service the probability of staying need not be monotone, so each crossing is bracketed
// first.
std::vector<double> Occupancy::crossings(double from, double time) const {
  std::vector<double> begins{from, time};
  if (std::holds_alternative<VaryingDistribution>(service_)) {
    for (const double edge : breaks_of_service(from, time))
      begins.insert(begins.end(), {std::nextafter(edge, from), edge});
    for (std::size_t i = 1; i < scanned_begins; ++i)
      begins.push_back(std::lerp(from, time, static_cast<double>(i) / scanned_begins));
    std::ranges::sort(begins);
  }
  std::vector<double> found;
  double before = stays(begins[0], time);
  for (std::size_t i = 1; i < begins.size(); ++i) {
    const double after = stays(begins[i], time);
    for (const double tail : tails) {
      if ((before > tail) == (after > tail)) continue;
      const auto crossed = [&](double begin) { return (stays(begin, time) > tail) == (after > tail); };
      found.push_back(first_true(crossed, begins[i - 1], begins[i]));
    }
    before = after;
  }
  return found;
}

double Occupancy::pieces(double time) const {
  if (in_closed_form(time, time)) return 0;
  const double from = earliest_stayer(time);
  const auto own =
      static_cast<double>(arrival_rate_.breaks(from, time).size() + breaks_of_service(from, time).size());
  // A varying service builds a distribution at each node, and scans for crossings.
  return std::holds_alternative<VaryingDistribution>(service_) ? 8 * own + 4 * scanned_begins : own;
}

std::vector<Approximation> Occupancy::staying_arrivals(std::span<const double> arrived_by,
                                                       double time) const {
  std::vector<Approximation> means;
  while (means.size() < arrived_by.size()) {
    const std::optional<Approximation> mean = in_closed_form(arrived_by[means.size()], time);
    if (!mean) break;
    means.push_back(*mean);
  }
  if (means.size() == arrived_by.size()) return means;

  double from = earliest_stayer(time);
  std::vector<double> breaks = breaks_of_service(from, time);
  std::ranges::copy(crossings(from, time), std::back_inserter(breaks));
  std::ranges::sort(breaks);
  // Rounding a time moves the edges of the integral, and an error in the hazard's integral scales it.
  const double arrivals = arrival_rate_.integral(start_, time).value;
  const double last_rate = arrival_rate_.rate()(time);
  const double rate =
      std::max(time > start_ ? arrivals / (time - start_) : 0, std::isfinite(last_rate) ? last_rate : 0);
  const double edges =
      time > start_ ? 4 * unit_rounding * std::max(std::abs(start_), std::abs(time)) * rate : 0;
  const double scaling =
      function_rounding + (hazard_ ? std::min(hazard_->integral(from, time).error, 1.0) : 0);
  Approximation sum{0, std::min(edges, arrivals) + negligible_survival * arrivals};
  for (const double until : arrived_by.subspan(means.size())) {
    if (until > from) {
      const Approximation part = arrival_rate_.integrate(
          [&](double begin) { return stays(begin, time); }, from, until,
          {std::ranges::lower_bound(breaks, from), std::ranges::lower_bound(breaks, until)});
      sum = {sum.value + part.value, sum.error + part.error + scaling * part.value};
      from = until;
    }
    means.push_back(sum);
  }
  return means;
}

}  // namespace crosspath::queue
