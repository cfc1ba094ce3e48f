#include "crosspath/models/stress_test/dynamics.hpp"

#include <algorithm>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::stress_test {

double Book::default_hazard(double from, double to) const {
  return default_multiplier * default_rate.integral(from, to);
}

double Book::other_hazard(double from, double to) const {
  return prepayment_rate.integral(from, to) + maturity_rate.integral(from, to);
}

std::vector<double> Book::breaks(double from, double to) const {
  std::vector<double> times;
  for (const Rate* rate : {&default_rate, &origination_rate, &prepayment_rate, &maturity_rate})
    std::ranges::copy(rate->breaks(from, to), std::back_inserter(times));
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Dynamics::Dynamics(Parameters given) : Parameters(checked(std::move(given))) {
  for (std::vector<Book>& scenario : books) {
    poll_interruption();
    for (Book& book : scenario) book = book.checked_on(boundary(periods));
  }
}

Key Dynamics::key(std::string name, std::size_t scenario, std::size_t group) const {
  return group_key(*this, std::move(name), scenario, group);
}

Key Dynamics::key(std::string name, std::size_t scenario, std::size_t group, std::size_t period) const {
  return key(std::move(name), scenario, group).with("period", static_cast<double>(period + 1));
}

}  // namespace crosspath::stress_test
