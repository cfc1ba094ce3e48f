// `fit inflow`: the options, and the search's result as a scenario fragment.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/fitting/inflow/order_search.hpp"
#include "crosspath/fitting/input.hpp"
#include "crosspath/models/open_chain/inflow.hpp"

namespace crosspath {
namespace {

using namespace open_chain;

constexpr std::size_t listed_candidates = 10;
constexpr std::size_t forecast_dates = 12;

std::vector<std::size_t> read_orders(const FitInput& input, std::string_view option, std::size_t count,
                                     std::string_view example) {
  std::vector<std::size_t> orders;
  const std::vector<double> values = input.numbers(option);
  for (const double value : values) {
    if (value >= 0 && value <= max_lag && value == std::floor(value))
      orders.push_back(static_cast<std::size_t>(value));
  }
  if (values.size() != count || orders.size() != count)
    FitInput::fail(option,
                   fmt::format("give {} whole numbers from 0 to {}, such as {}", count, max_lag, example));
  return orders;
}

SearchRequest read_request(const FitInput& input) {
  SearchRequest request{
      .season = input.whole("season", 0, max_lag),
      .differences = input.whole("differences", 0, 4),
      .sigmoid = input.choice("trend", {"none", "sigmoid"}) == 1,
      .criterion = input.choice("criterion", {"aic", "bic"}) == 0 ? Criterion::aic : Criterion::bic};
  if (const std::size_t constant = input.choice("constant", {"auto", "yes", "no"}).value_or(0); constant > 0)
    request.constant = constant == 1;
  if (input.has("order")) {
    if (request.differences) FitInput::fail("differences", "--order gives them too; remove one");
    const auto orders = read_orders(input, "order", 3, "0,1,1");
    request.order = {orders[0], orders[1], orders[2]};
  }
  if (input.has("seasonal")) {
    if (request.season) FitInput::fail("season", "--seasonal gives it too; remove one");
    const auto orders = read_orders(input, "seasonal", 4, "0,1,1,12");
    request.seasonal = {orders[0], orders[1], orders[2]};
    request.season = orders[3];
  }
  return request;
}

std::vector<double> read_values(FitInput& input) {
  const auto time = input.time_column();
  const std::vector<double> values = input.table().numbers(input.value_column(time));
  return time ? input.table().series(*time).ordered(values) : values;
}

/// A seasonal difference spans a whole season, so its mean is that many dates' drift.
double dates_per_difference(const ArimaForm& form) {
  return form.seasonal.differences > 0 ? static_cast<double>(form.season) : 1;
}

/// The trend as a scenario writes it, and as the model takes it.
std::pair<Value, Rate> trend_of(const ArimaFit& fit, const std::optional<SigmoidFit>& sigmoid) {
  if (sigmoid) {
    return {Value::Table{{"type", "sigmoid"},
                         {"height", sigmoid->height},
                         {"midpoint", sigmoid->midpoint},
                         {"steepness", sigmoid->steepness}},
            sigmoid->rate()};
  }
  if (!fit.form.constant || fit.form.differences() == 0) return {fit.mean, fit.mean};
  const std::string formula = fmt::format("{} * t", fit.mean / dates_per_difference(fit.form));
  return {Value::Table{{"type", "expression"}, {"formula", formula}}, Rate::expression(formula)};
}

std::vector<std::pair<const char*, const std::vector<double>*>> coefficient_lists(const Sarima& model) {
  return {{"ar", &model.ar},
          {"ma", &model.ma},
          {"seasonal_ar", &model.seasonal_ar},
          {"seasonal_ma", &model.seasonal_ma}};
}

Value fragment_of(const ArimaFit& fit, const std::optional<SigmoidFit>& sigmoid,
                  const std::vector<double>& series) {
  const Sarima& model = fit.model;
  Value inflow = Value::Table{{"type", "sarima"}, {"trend", trend_of(fit, sigmoid).first}};
  for (const auto& [name, values] : coefficient_lists(model)) {
    if (!values->empty()) inflow[name] = *values;
  }
  if (model.differences > 0) inflow["differences"] = std::uint64_t{model.differences};
  if (model.seasonal_differences > 0)
    inflow["seasonal_differences"] = std::uint64_t{model.seasonal_differences};
  if (model.seasonal_ar.size() + model.seasonal_ma.size() + model.seasonal_differences > 0)
    inflow["season"] = std::uint64_t{model.season};
  inflow["noise_variance"] = fit.noise_variance;
  inflow["history"] = series;
  return Value::Table{{"inflow", std::move(inflow)}};
}

std::vector<FitEstimate> estimates_of(const ArimaFit& fit, const std::optional<SigmoidFit>& sigmoid) {
  std::vector<FitEstimate> rows;
  for (const auto& [name, values] : coefficient_lists(fit.model)) {
    for (std::size_t i = 0; i < values->size(); ++i)
      rows.push_back({fmt::format("inflow.{}[{}]", name, i), (*values)[i]});
  }
  std::vector<double> errors = fit.std_errors;
  if (fit.form.constant) {
    rows.push_back(
        {fit.form.differences() == 0 ? "inflow.trend" : "drift", fit.mean / dates_per_difference(fit.form)});
    if (!errors.empty()) errors.back() /= dates_per_difference(fit.form);
  }
  for (std::size_t i = 0; i < errors.size(); ++i) rows[i].std_error = errors[i];
  if (sigmoid) {
    rows.insert(rows.end(), {{"inflow.trend.height", sigmoid->height},
                             {"inflow.trend.midpoint", sigmoid->midpoint},
                             {"inflow.trend.steepness", sigmoid->steepness}});
    errors = sigmoid->std_errors(fit);
    for (std::size_t i = 0; i < errors.size(); ++i)
      rows[rows.size() - errors.size() + i].std_error = errors[i];
  }
  rows.push_back({"inflow.noise_variance", fit.noise_variance,
                  fit.noise_variance * std::sqrt(2 / static_cast<double>(fit.residuals.size()))});
  return rows;
}

/// The best few by either criterion, in the search's order; `details` gets both rankings.
void list_candidates(const SearchResult& found, const std::vector<double>& series, FitReport& report) {
  std::vector<FitCandidate> all;
  for (const ArimaFit& fit : found.fits) {
    all.push_back({fit.form.name() + (found.sigmoid ? " around a sigmoid" : "")});
    all.back().score(fit.log_likelihood, fit.free_parameters() + (found.sigmoid ? 3 : 0),
                     static_cast<double>(fit.residuals.size()));
  }
  std::vector<std::string> leaders;
  for (const auto& [name, criterion] :
       {std::pair("by_aic", &FitCandidate::aic), std::pair("by_bic", &FitCandidate::bic)}) {
    std::vector<FitCandidate> ranked = all;
    std::ranges::stable_sort(ranked, {}, criterion);
    Value::List names;
    for (std::size_t i = 0; i < std::min(ranked.size(), listed_candidates); ++i)
      names.emplace_back(leaders.emplace_back(ranked[i].name));
    report.details[name] = std::move(names);
  }
  report.details["models_tried"] = std::uint64_t{all.size()};
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (std::ranges::find(leaders, all[i].name) == leaders.end()) continue;
    const ArimaFit& fit = found.fits[i];
    FitCandidate& candidate = report.candidates.emplace_back(all[i]);
    candidate.parameters = fragment_of(fit, found.sigmoid, series);
    candidate.estimates = estimates_of(fit, found.sigmoid);
    const auto test = ljung_box(fit.residuals, fit.form.season, fit.form.coefficients());
    if (test && fit.noise_variance > 0)
      candidate.goodness_of_fit.push_back({"ljung_box", test->statistic, test->p_value});
    if (test && i == 0) report.details["ljung_box_lags"] = std::uint64_t{test->lags};
  }
}

void describe_choices(const SearchResult& found, FitReport& report) {
  const ArimaFit& best = found.fits.front();
  report.notes.emplace_back("The history ends at date 0, so date 1 is the first after the data.");
  if (const auto& test = found.season_test) {
    report.notes.push_back(best.form.season > 0
                               ? fmt::format("A season of {} was found (p = {:.2g}); --season gives another.",
                                             test->season, test->p_value)
                               : "No season was found; --season gives one.");
    report.details["season_test"] =
        Value::Table{{"season", std::uint64_t{test->season}}, {"p_value", test->p_value}};
  }
  if (const auto& pattern = found.seasonal_difference_test) {
    report.notes.push_back(
        fmt::format("Seasonal differences: {}, by the seasonal pattern (p = {:.2g}, strength {:.2f}).",
                    best.form.seasonal.differences, pattern->p_value, pattern->strength));
    report.details["seasonal_pattern"] =
        Value::Table{{"strength", pattern->strength}, {"p_value", pattern->p_value}};
  }
  if (!found.kpss_statistics.empty()) {
    report.notes.push_back(fmt::format("Differences: {}, by the KPSS test at 5% (then {:.3g}, against {}).",
                                       best.form.plain.differences, found.kpss_statistics.back(),
                                       kpss_five_percent));
    report.details["kpss_statistics"] = found.kpss_statistics;
  }
  if (!best.form.constant) return;
  if (best.form.differences() > 0) {
    report.notes.emplace_back("The trend is a drift for each date; --constant no leaves it out.");
    return;
  }
  double intercept = 0;
  for (const double coefficient : best.model.ar_polynomial()) intercept += coefficient * best.mean;
  report.notes.push_back(fmt::format(
      "The trend is the mean of the series; the intercept of its recursion is {:.6g}.", intercept));
  report.details["intercept"] = intercept;
}

void add_warnings(const SearchResult& found, FitReport& report) {
  const ArimaFit& best = found.fits.front();
  auto& warnings = report.warnings;
  if (best.noise_variance == 0) {
    warnings.emplace_back(
        "the model fits the series exactly, so the inflow has no noise and the likelihood means nothing");
  } else if (best.std_errors.empty() && best.free_parameters() > 1) {
    warnings.emplace_back(
        "the likelihood has no clear peak, so there are no standard errors; try fewer terms, or another "
        "differencing");
  }
  if (!best.converged) warnings.emplace_back("the search for the likelihood's maximum did not converge");
  if (found.sigmoid && !found.sigmoid->identified)
    warnings.emplace_back(
        "the series shows too little of a sigmoid to fix its height, midpoint and steepness");
  for (const FitStatistic& test : report.best().goodness_of_fit) {
    if (test.p_value < poor_fit_p_value)
      warnings.push_back(
          fmt::format("the residuals are still correlated (Ljung-Box p = {:.2g})", *test.p_value));
  }
}

void add_forecast_and_plot(const SearchResult& found, const std::vector<double>& series, FitReport& report) {
  const ArimaFit& best = found.fits.front();
  report.details["forecast"] =
      Inflow(SarimaInflow{trend_of(best, found.sigmoid).second, best.model, best.noise_variance, series},
             forecast_dates)
          .means();
  FitSeries& plot = report.series.emplace_back(
      FitSeries{"Entrances, and the same less their residuals", "date", "entrances"});
  const std::size_t lost = series.size() - best.residuals.size();
  for (std::size_t n = lost; n < series.size(); ++n) {
    plot.x.push_back(static_cast<double>(n + 1) - static_cast<double>(series.size()));
    plot.observed.push_back(series[n]);
    plot.fitted.push_back(series[n] - best.residuals[n - lost]);
  }
}

FitReport run(FitInput& input) {
  const SearchRequest request = read_request(input);
  const std::vector<double> series = read_values(input);
  const SearchResult found = search_inflow(series, request);
  // In this chain, the class "new" is the inflow itself.
  FitReport report{.observations = series.size(),
                   .other_keys = Value::Table{{"model", "open_chain"},
                                              {"mode", "scheme"},
                                              {"classes", Value::List{"new", "earlier"}},
                                              {"transitions", std::vector<std::vector<int>>{{0, 1}, {0, 1}}},
                                              {"entry", std::vector{1, 0}},
                                              {"times", std::vector{1, 2, 3, 12}}},
                   .sections = {"inflow"}};
  list_candidates(found, series, report);
  describe_choices(found, report);
  add_warnings(found, report);
  add_forecast_and_plot(found, series, report);
  return report;
}

}  // namespace

FitKind inflow_fit() {
  return {"inflow",
          "A trend and a seasonal ARIMA model, from a series of entrances",
          {{"order", "p,d,q", "Fit these orders, and skip the search"},
           {"seasonal", "P,D,Q,s", "The seasonal orders and the season"},
           {"season", "S", "The season in dates, or 0 for none; searched for if not given"},
           {"differences", "D", "The number of plain differences; tested for if not given"},
           {"trend", "none|sigmoid", "Fit a sigmoid first, and then its residuals"},
           {"constant", "auto|yes|no",
            "A mean, or after one difference a drift; auto keeps a drift if the criterion does"},
           {"criterion", "bic|aic", "What ranks the candidates (bic)"}},
          run};
}

}  // namespace crosspath
