#include "crosspath/models/queue/initial_exits.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace crosspath::queue {
namespace {

/// Drawing again takes 1 / survival draws on average, so a rarer age inverts the survival function instead.
constexpr double least_redrawn_survival = 0.01;
/// Decimal inputs that add up exactly differ by less than this share of their size once they are rounded.
constexpr double tie_tolerance = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

InitialExits::InitialExits(const Dynamics& dynamics) : start_(dynamics.start), times_(dynamics.times) {
  const Distribution service = service_time_at(dynamics.service, start_);
  const double least_visible = std::max(std::nextafter(start_, infinity) - start_, 1e-300);
  has_atoms_ = !service.atoms().empty();
  always_positive_ = service.survival(0) == 1;
  corrects_rounding_ = has_atoms_ || service.survival(0) - service.survival(least_visible) > 1e-12;
}

double InitialExits::after_start(double remaining, double age) const {
  const double exit = std::max(start_ + remaining, std::nextafter(start_, infinity));
  if (!has_atoms_) return exit;
  const auto later = std::ranges::upper_bound(times_, exit);
  if (later == times_.begin()) return exit;
  const double time = *(later - 1);
  const bool tied = time > start_ && exit - time <= tie_tolerance * (std::abs(start_) + std::abs(time) + age);
  return tied ? time : exit;
}

double InitialExits::of_new(double service) const {
  return corrects_rounding_ && (service > 0 || always_positive_) ? after_start(service, 0) : start_ + service;
}

double InitialExits::draw(Stream& random, const InitialCustomer& customer) const {
  double service = customer.age;
  if (inverts_survival(customer)) {
    service = customer.law.upper_quantile(customer.survival * random.uniform());
  } else {
    while (service <= customer.age) service = customer.law.sample(random);
  }
  return after_start(service - customer.age, customer.age);
}

bool InitialExits::inverts_survival(const InitialCustomer& customer) {
  return customer.survival < least_redrawn_survival;
}

}  // namespace crosspath::queue
