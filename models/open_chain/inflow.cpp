#include "crosspath/models/open_chain/inflow.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_conditioning_work = 1e10;
/// Standard deviations that no normal draw exceeds.
constexpr double reach = 12;

double value_at(const Rate& rate, double date, const std::string& key) {
  const double value = rate(date);
  if (!std::isfinite(value)) {
    throw ParameterError(key, fmt::format("it is {} at date {}; give a function that is finite there{}",
                                          value, date, date < 1 ? " (a history ends at date 0)" : ""));
  }
  return value;
}

void lay_out(const PoissonInflow& law, Inflow& inflow) {
  inflow.kind = Inflow::Kind::poisson;
  inflow.rate = law.rate;
  for (std::size_t n = 0; n < inflow.level.size(); ++n) {
    const double mean = value_at(law.rate, static_cast<double>(n + 1), "inflow.rate");
    // A sinusoid that touches zero may round to just below it.
    if (mean < -1e-9)
      throw ParameterError(
          "inflow.rate",
          fmt::format("it is negative ({}) at date {}; give a mean of 0 or more", mean, n + 1));
    inflow.level[n] = std::max(mean, 0.0);
    inflow.greatest_total += inflow.level[n];
  }
  inflow.greatest_total += reach * std::sqrt(inflow.greatest_total);
}

void check_coefficients(const std::string& key, const std::vector<double>& coefficients, std::size_t step) {
  require_within_limit(key, static_cast<double>(coefficients.size() * step), max_lag, "lags");
  for (const double coefficient : coefficients) require_between(key, coefficient, -1e6, 1e6);
}

[[noreturn]] void refuse_non_stationary(const std::string& key, std::string_view remedy) {
  throw ParameterError(
      key, fmt::format("this AR part is not stationary: its polynomial has a root on or inside the unit "
                       "circle; signs are as in R's arima, and a unit root is written as {}",
                       remedy));
}

void check(const Sarima& model) {
  const bool seasonal =
      !model.seasonal_ar.empty() || !model.seasonal_ma.empty() || model.seasonal_differences > 0;
  if (seasonal && model.season < 2)
    throw ParameterError("inflow.season",
                         "seasonal terms need a season; give its length in dates, 2 or more");
  require_within_limit("inflow.season", static_cast<double>(model.season), max_lag, "lags");
  require_within_limit("inflow.differences", static_cast<double>(model.differences), 4, "differences");
  require_within_limit("inflow.seasonal_differences", static_cast<double>(model.seasonal_differences), 2,
                       "differences");
  check_coefficients("inflow.ar", model.ar, 1);
  check_coefficients("inflow.ma", model.ma, 1);
  check_coefficients("inflow.seasonal_ar", model.seasonal_ar, model.season);
  check_coefficients("inflow.seasonal_ma", model.seasonal_ma, model.season);
  if (!partial_autocorrelations(model.ar)) refuse_non_stationary("inflow.ar", "differences = 1");
  if (!partial_autocorrelations(model.seasonal_ar))
    refuse_non_stationary("inflow.seasonal_ar", "seasonal_differences = 1");
}

/// The history less the trend.
std::vector<double> observed_deviations(const SarimaInflow& law, const Inflow& inflow) {
  const std::size_t length = law.history.size();
  const std::size_t needed = inflow.summation.size() - 1;
  if (length > 0 && length < needed) {
    throw ParameterError(
        "inflow.history",
        fmt::format("the series is too short: this differencing needs {} values, and it has {}; give "
                    "more, or none",
                    needed, length));
  }
  const auto lags = static_cast<double>(std::max(inflow.ar.size(), inflow.ma.size()));
  require_within_limit("inflow.history", static_cast<double>(length),
                       std::min<double>(max_history, std::floor(max_conditioning_work / (lags * lags))),
                       "observed values");
  std::vector<double> deviations(length);
  for (std::size_t i = 0; i < length; ++i) {
    const double date = static_cast<double>(i + 1) - static_cast<double>(length);
    deviations[i] = require_between("inflow.history", law.history[i], -1e60, 1e60) -
                    value_at(law.trend, date, "inflow.trend");
  }
  return deviations;
}

std::vector<double> carry_of_sums(const Polynomial& summation, const std::vector<double>& past) {
  std::vector<double> carry(summation.size() - 1);
  for (std::size_t n = 0; n < carry.size() && !past.empty(); ++n) {
    for (std::size_t lag = n + 1; lag < summation.size(); ++lag)
      carry[n] -= summation[lag] * past[past.size() + n - lag];
  }
  return carry;
}

/// Summation has no negative weight, so summing a bound on each term bounds the sums.
double greatest_total(const Inflow& inflow, double deviation) {
  std::vector<double> terms =
      apply_filter({1}, inflow.ar, std::vector<double>(inflow.level.size()), inflow.carry.mean);
  for (double& term : terms) term = std::abs(term) + reach * deviation;
  const std::vector<double> random = apply_filter({1}, inflow.summation, terms);
  const std::vector<double> carried =
      apply_filter({1}, inflow.summation, std::vector<double>(terms.size()), inflow.summation_carry);
  double total = 0;
  for (std::size_t n = 0; n < terms.size(); ++n) total += std::abs(inflow.level[n] + carried[n]) + random[n];
  return total;
}

void lay_out(const SarimaInflow& law, Inflow& inflow) {
  check(law.model);
  inflow.kind = Inflow::Kind::sarima;
  inflow.rate = law.trend;
  inflow.noise_deviation = std::sqrt(require_non_negative("inflow.noise_variance", law.noise_variance));
  inflow.ar = law.model.ar_polynomial();
  inflow.ma = law.model.ma_polynomial();
  inflow.summation = law.model.difference_polynomial();
  for (std::size_t n = 0; n < inflow.level.size(); ++n)
    inflow.level[n] = value_at(law.trend, static_cast<double>(n + 1), "inflow.trend");
  const auto filter = KalmanFilter::start(inflow.ar, inflow.ma);
  if (!filter) refuse_non_stationary("inflow.ar", "differences = 1");
  const std::vector<double> past = observed_deviations(law, inflow);
  inflow.carry = filter->carry_after(law.model.difference(past));
  inflow.summation_carry = carry_of_sums(inflow.summation, past);
  inflow.greatest_total = greatest_total(inflow, inflow.noise_deviation * std::sqrt(filter->variance()));
}

}  // namespace

Inflow::Inflow(const InflowLaw& law, std::size_t dates) : level(dates) {
  if (const auto* poisson = std::get_if<PoissonInflow>(&law)) lay_out(*poisson, *this);
  if (const auto* sarima = std::get_if<SarimaInflow>(&law)) lay_out(*sarima, *this);
}

std::vector<double> Inflow::means() const {
  std::vector<double> values =
      apply_filter({1}, summation, impulse_response(carry.mean, ar, level.size()), summation_carry);
  for (std::size_t n = 0; n < values.size(); ++n) values[n] += level[n];
  return values;
}

}  // namespace crosspath::open_chain
