#include "crosspath/fitting/inflow/order_search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {
namespace {

constexpr std::size_t shortest_search = 10;
constexpr std::size_t max_searched_coefficients = 4;
constexpr std::size_t max_given_coefficients = 20;
constexpr std::size_t longest_searched_season = 400;
constexpr std::size_t shortlisted_seasons = 6;
/// Values times the season, which is what one likelihood costs.
constexpr std::size_t max_search_work = 600'000;
/// A season is used if its test passes at this level. It is lenient, since the criterion may still drop its
/// terms.
constexpr double season_level = 0.1;
/// A seasonal difference is considered only if the pattern is significant at this level.
constexpr double seasonal_pattern_level = 0.01;
/// The strength above which R's forecast package takes a seasonal difference.
constexpr double strong_season = 0.64;
/// A seasonal AR coefficient above this is taken for a unit root.
constexpr double persistent_season = 0.9;
/// A second seasonal AR term doubles the filter's state, so it is tried only for seasons up to this.
constexpr std::size_t longest_season_with_two_ar_terms = 60;
/// A search adds at most one coefficient for this many values.
constexpr std::size_t values_per_coefficient = 5;

std::vector<ArimaFit> fit_all(std::span<const double> series, const std::vector<ArimaForm>& forms,
                              bool thorough) {
  std::vector<ArimaFit> fits(forms.size());
  parallel_jobs(forms.size(), [&](std::size_t i) { fits[i] = fit_arima(series, forms[i], thorough); });
  return fits;
}

/// Differences until the test no longer rejects stationarity.
std::size_t choose_differences(std::vector<double> series, std::size_t most,
                               std::vector<double>& statistics) {
  for (std::size_t differences = 0;; ++differences) {
    statistics.push_back(kpss_statistic(series));
    if (differences == most || statistics.back() <= kpss_five_percent) return differences;
    series = Sarima{.differences = 1}.difference(series);
  }
}

/// Tries a seasonal AR term at the lags where an ARMA(1,1) model leaves the most correlation.
SeasonEvidence find_season(std::span<const double> series, const ArimaForm& simple) {
  const ArimaFit base = fit_arima(series, simple, false);
  const std::size_t longest =
      std::min({2 * base.residuals.size() / 5, longest_searched_season, max_search_work / series.size()});
  const std::vector<double> correlations = sample_autocorrelations(base.residuals, longest);
  std::vector<std::size_t> seasons(longest - 1);
  std::iota(seasons.begin(), seasons.end(), 2);
  std::ranges::stable_sort(seasons, std::greater(), [&](std::size_t season) { return correlations[season]; });
  std::vector<ArimaForm> forms;
  for (std::size_t i = 0; i < std::min(seasons.size(), shortlisted_seasons); ++i)
    forms.push_back({simple.plain, {.ar = 1}, seasons[i], simple.constant});
  SeasonEvidence best;
  double gain = 0;
  for (const ArimaFit& fit : fit_all(series, forms, false)) {
    if (!(fit.model.seasonal_ar[0] > 0 && fit.log_likelihood - base.log_likelihood > gain)) continue;
    gain = fit.log_likelihood - base.log_likelihood;
    best = {fit.form.season,
            std::min(1.0, static_cast<double>(seasons.size()) * normal_cdf(-std::sqrt(2 * gain)))};
  }
  return best;
}

/// ARIMA(1,d,1): the model to which seasonal terms are added, to see whether they help.
ArimaForm simple_form(std::span<const double> series, const SearchRequest& request) {
  std::vector<double> statistics;
  std::size_t differences =
      request.sigmoid ? 0 : choose_differences({series.begin(), series.end()}, 2, statistics);
  differences = request.order ? request.order->differences : request.differences.value_or(differences);
  return {.plain = {1, differences, 1}, .constant = !request.sigmoid && differences < 2};
}

/// True if the seasonal pattern is strong. A pattern that changes over the years measures as weak, and is
/// recognised by a seasonal AR coefficient near 1.
bool needs_seasonal_difference(std::span<const double> series, ArimaForm simple, std::size_t season,
                               const SeasonalPattern& pattern) {
  if (pattern.p_value >= seasonal_pattern_level) return false;
  if (pattern.strength > strong_season) return true;
  simple.seasonal = {.ar = 1, .ma = 1};
  simple.season = season;
  return series.size() >= simple.shortest_series() &&
         fit_arima(series, simple, false).model.seasonal_ar[0] > persistent_season;
}

std::size_t choose_season(std::span<const double> series, const SearchRequest& request,
                          SearchResult& result) {
  if (request.season || request.order) return request.season.value_or(0) < 2 ? 0 : *request.season;
  result.season_test = find_season(series, simple_form(series, request));
  return result.season_test->p_value <= season_level ? result.season_test->season : 0;
}

/// The season and the differencing, which all candidates share.
ArimaForm choose_shared_form(std::span<const double> series, const SearchRequest& request,
                             SearchResult& result) {
  ArimaForm shared{.plain = request.order.value_or(Orders{.differences = request.differences.value_or(0)}),
                   .seasonal = request.seasonal.value_or(Orders()),
                   .season = choose_season(series, request, result)};
  if (request.sigmoid) return shared;
  if (shared.season > 0 && !request.seasonal) {
    const SeasonalPattern pattern = seasonal_pattern(series, shared.season);
    result.seasonal_difference_test = pattern;
    shared.seasonal.differences =
        needs_seasonal_difference(series, simple_form(series, request), shared.season, pattern) ? 1 : 0;
  }
  if (!request.order && !request.differences) {
    const Sarima seasonal{.season = shared.season, .seasonal_differences = shared.seasonal.differences};
    shared.plain.differences = choose_differences(seasonal.difference(series),
                                                  2 - shared.seasonal.differences, result.kpss_statistics);
  }
  return shared;
}

std::vector<bool> constants_to_try(const ArimaForm& shared, const SearchRequest& request) {
  if (request.constant == true && (request.sigmoid || shared.differences() > 1)) {
    throw ParameterError("constant", request.sigmoid
                                         ? "a sigmoid trend takes the place of a mean or drift; remove one"
                                         : "two differences remove both a mean and a drift; leave it out");
  }
  if (request.constant) return {*request.constant};
  if (request.sigmoid || shared.differences() > 1) return {false};
  return shared.differences() == 0 ? std::vector{true} : std::vector{false, true};
}

std::vector<Orders> orders_up_to(std::size_t ar, std::size_t differences, std::size_t ma) {
  std::vector<Orders> all;
  for (std::size_t p = 0; p <= ar; ++p) {
    for (std::size_t q = 0; q <= ma; ++q) all.push_back({p, differences, q});
  }
  return all;
}

/// The first is the simplest, and is kept even if the series is too short for it, to be refused by name.
std::vector<ArimaForm> candidates(const ArimaForm& shared, const SearchRequest& request, std::size_t length) {
  const std::vector<Orders> plain =
      request.order ? std::vector{shared.plain} : orders_up_to(3, shared.plain.differences, 2);
  const std::vector<Orders> seasonal =
      request.seasonal || shared.season == 0
          ? std::vector{shared.seasonal}
          : orders_up_to(shared.season <= longest_season_with_two_ar_terms ? 2 : 1,
                         shared.seasonal.differences, 1);
  const std::size_t data =
      length - std::min(length, shared.plain.differences + shared.seasonal.differences * shared.season);
  std::vector<ArimaForm> forms;
  for (const bool constant : constants_to_try(shared, request)) {
    for (const Orders& first : plain) {
      for (const Orders& second : seasonal) {
        const ArimaForm form{first, second, shared.season, constant};
        const std::size_t added = form.coefficients() - shared.coefficients();
        if (forms.empty() || (added <= std::min(max_searched_coefficients, data / values_per_coefficient) &&
                              form.shortest_series() <= length))
          forms.push_back(form);
      }
    }
  }
  return forms;
}

void check(std::span<const double> series, const SearchRequest& request) {
  const auto length = static_cast<double>(series.size());
  require_within_limit("", length, max_series_length, "values in the series");
  for (const double value : series) require_between("", value, -1e60, 1e60);
  const Orders order = request.order.value_or(Orders{.differences = request.differences.value_or(0)});
  const Orders seasonal = request.seasonal.value_or(Orders());
  const auto season = static_cast<double>(request.season.value_or(0));
  if (request.seasonal && season < 2 && seasonal.ar + seasonal.differences + seasonal.ma > 0)
    throw ParameterError("seasonal", "seasonal terms need a season of 2 or more");
  require_within_limit("order", static_cast<double>(order.differences), 4, "differences");
  require_within_limit("seasonal", static_cast<double>(seasonal.differences), 2, "differences");
  require_within_limit("order", static_cast<double>(order.ar + order.ma + seasonal.ar + seasonal.ma),
                       max_given_coefficients, "coefficients");
  require_within_limit("seasonal",
                       season * static_cast<double>(std::max({seasonal.ar, seasonal.ma, std::size_t{1}})),
                       max_lag, "lags");
  if (request.order && (request.seasonal || season < 2)) return;
  require_within_limit("season", length * season, max_search_work, "values times the season, for a search");
  const std::size_t needed =
      shortest_search + order.differences + seasonal.differences * request.season.value_or(0);
  if (series.size() < needed) {
    throw ParameterError(
        "", fmt::format("the series is too short: a search needs at least {} values, and it has {}; give "
                        "more, or fix the orders",
                        needed, series.size()));
  }
}

}  // namespace

SearchResult search_inflow(std::span<const double> series, const SearchRequest& request) {
  check(series, request);
  SearchResult result;
  if (request.sigmoid) series = result.sigmoid.emplace(fit_sigmoid(series)).residuals;
  const std::vector<ArimaForm> forms =
      candidates(choose_shared_form(series, request, result), request, series.size());
  // Among many candidates each gets one starting point, and the winner is fitted again from several.
  const bool thorough = forms.size() <= 2;
  result.fits = fit_all(series, forms, thorough);
  std::erase_if(result.fits, [](const ArimaFit& fit) { return !std::isfinite(fit.log_likelihood); });
  if (result.fits.empty())
    throw ParameterError("", "no model has a finite likelihood on this series; try other orders");
  std::ranges::stable_sort(result.fits, {}, [&](const ArimaFit& fit) {
    const double penalty =
        request.criterion == Criterion::aic ? 2 : std::log(static_cast<double>(fit.residuals.size()));
    return penalty * static_cast<double>(fit.free_parameters()) - 2 * fit.log_likelihood;
  });
  if (!thorough) result.fits[0] = fit_arima(series, result.fits[0].form);
  return result;
}

}  // namespace crosspath::open_chain
