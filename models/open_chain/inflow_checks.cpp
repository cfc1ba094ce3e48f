#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/open_chain/arima.hpp"
#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {
namespace {

/// Conditioning on a history costs its length times the square of the longest lag.
constexpr double max_conditioning_work = 1e10;
/// A sinusoid that touches zero may round to just below it.
constexpr double least_poisson_mean = -1e-9;

double finite_value_at(const Rate& rate, double date, const std::string& key) {
  const double value = rate(date);
  if (!std::isfinite(value)) {
    throw ParameterError(key, fmt::format("it is {} at date {}; give a function that is finite there{}",
                                          value, date, date < 1 ? " (a history ends at date 0)" : ""));
  }
  return value;
}

void check_poisson(const PoissonInflow& inflow, std::size_t dates) {
  for (std::size_t date = 1; date <= dates; ++date) {
    const double mean = finite_value_at(inflow.rate, static_cast<double>(date), "inflow.rate");
    if (mean < least_poisson_mean) {
      throw ParameterError(
          "inflow.rate", fmt::format("it is negative ({}) at date {}; give a mean of 0 or more", mean, date));
    }
  }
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

void check_model(const Sarima& model) {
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
  // Two factors that are each just stationary may have a product that rounding cannot tell from a unit root.
  if (!autocovariances(model.ar_polynomial(), {1}, 1)) refuse_non_stationary("inflow.ar", "differences = 1");
}

void check_history(const SarimaInflow& inflow) {
  const std::size_t length = inflow.history.size();
  const std::size_t needed = inflow.model.difference_polynomial().size() - 1;
  if (length > 0 && length < needed) {
    throw ParameterError(
        "inflow.history",
        fmt::format("the series is too short: this differencing needs {} values, and it has {}; give "
                    "more, or none",
                    needed, length));
  }
  const auto lags =
      static_cast<double>(std::max(inflow.model.ar_polynomial().size(), inflow.model.ma_polynomial().size()));
  require_within_limit("inflow.history", static_cast<double>(length),
                       std::min<double>(max_history, std::floor(max_conditioning_work / (lags * lags))),
                       "observed values");
  for (std::size_t i = 0; i < length; ++i) {
    require_between("inflow.history", inflow.history[i], -1e60, 1e60);
    finite_value_at(inflow.trend, static_cast<double>(i + 1) - static_cast<double>(length), "inflow.trend");
  }
}

void check_sarima(const SarimaInflow& inflow, std::size_t dates) {
  check_model(inflow.model);
  require_non_negative("inflow.noise_variance", inflow.noise_variance);
  for (std::size_t date = 1; date <= dates; ++date)
    finite_value_at(inflow.trend, static_cast<double>(date), "inflow.trend");
  check_history(inflow);
}

}  // namespace

void check_inflow(const InflowProcess& inflow, std::size_t dates) {
  if (const auto* poisson = std::get_if<PoissonInflow>(&inflow)) check_poisson(*poisson, dates);
  if (const auto* sarima = std::get_if<SarimaInflow>(&inflow)) check_sarima(*sarima, dates);
}

}  // namespace crosspath::open_chain
