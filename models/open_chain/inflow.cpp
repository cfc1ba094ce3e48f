#include "crosspath/models/open_chain/inflow.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath::open_chain {
namespace {

/// Standard deviations that no normal draw exceeds.
constexpr double max_normal_draw = 12;

void lay_out(const PoissonInflow& process, Inflow& inflow) {
  inflow.kind = Inflow::Kind::poisson;
  inflow.rate = process.rate;
  for (std::size_t n = 0; n < inflow.level.size(); ++n) {
    inflow.level[n] = std::max(process.rate(static_cast<double>(n + 1)), 0.0);
    inflow.greatest_total += inflow.level[n];
  }
  inflow.greatest_total += max_normal_draw * std::sqrt(inflow.greatest_total);
}

/// The history less the trend.
std::vector<double> observed_deviations(const SarimaInflow& process) {
  const std::size_t length = process.history.size();
  std::vector<double> deviations(length);
  for (std::size_t i = 0; i < length; ++i)
    deviations[i] =
        process.history[i] - process.trend(static_cast<double>(i + 1) - static_cast<double>(length));
  return deviations;
}

/// What the observed values add to the first terms of the summation.
std::vector<double> carry_of_sums(const Polynomial& summation, const std::vector<double>& past) {
  std::vector<double> carry(summation.size() - 1);
  for (std::size_t n = 0; n < carry.size() && !past.empty(); ++n) {
    for (std::size_t lag = n + 1; lag < summation.size(); ++lag)
      carry[n] -= summation[lag] * past[past.size() + n - lag];
  }
  return carry;
}

/// A bound on the total inflow of any path. Summation has no negative weight, so it can be applied to a bound
/// on each ARMA term.
double greatest_total(const Inflow& inflow, double deviation) {
  std::vector<double> terms =
      apply_filter({1}, inflow.ar, std::vector<double>(inflow.level.size()), inflow.carry.mean);
  for (double& term : terms) term = std::abs(term) + max_normal_draw * deviation;
  const std::vector<double> random = apply_filter({1}, inflow.summation, terms);
  const std::vector<double> carried =
      apply_filter({1}, inflow.summation, std::vector<double>(terms.size()), inflow.summation_carry);
  double total = 0;
  for (std::size_t n = 0; n < terms.size(); ++n) total += std::abs(inflow.level[n] + carried[n]) + random[n];
  return total;
}

void lay_out(const SarimaInflow& process, Inflow& inflow) {
  inflow.kind = Inflow::Kind::sarima;
  inflow.rate = process.trend;
  inflow.noise_deviation = std::sqrt(process.noise_variance);
  inflow.ar = process.model.ar_polynomial();
  inflow.ma = process.model.ma_polynomial();
  inflow.summation = process.model.difference_polynomial();
  for (std::size_t n = 0; n < inflow.level.size(); ++n)
    inflow.level[n] = process.trend(static_cast<double>(n + 1));
  const KalmanFilter filter = KalmanFilter::start(inflow.ar, inflow.ma).value();
  const std::vector<double> past = observed_deviations(process);
  inflow.carry = filter.carry_after(process.model.difference(past));
  inflow.summation_carry = carry_of_sums(inflow.summation, past);
  inflow.greatest_total = greatest_total(inflow, inflow.noise_deviation * std::sqrt(filter.variance()));
}

}  // namespace

Inflow::Inflow(const InflowProcess& process, std::size_t dates) : level(dates) {
  check_inflow(process, dates);
  if (const auto* poisson = std::get_if<PoissonInflow>(&process)) lay_out(*poisson, *this);
  if (const auto* sarima = std::get_if<SarimaInflow>(&process)) lay_out(*sarima, *this);
}

std::vector<double> Inflow::means() const {
  std::vector<double> values =
      apply_filter({1}, summation, impulse_response(carry.mean, ar, level.size()), summation_carry);
  for (std::size_t n = 0; n < values.size(); ++n) values[n] += level[n];
  return values;
}

}  // namespace crosspath::open_chain
