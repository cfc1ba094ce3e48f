#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "crosspath/data/strings.hpp"
#include "crosspath/fitting/hazard/data.hpp"
#include "crosspath/fitting/hazard/estimator.hpp"

namespace crosspath {
namespace {

using stress_test::HazardFit;

constexpr std::size_t projected_periods = 9;
/// The statistic is about 2 (1 - r), so below this the residuals have an autocorrelation r above a half.
constexpr double least_durbin_watson = 1;

/// A file of regressors along which the fitted hazard is projected.
struct MacroScenario {
  std::string path;
  double row_length;
  std::size_t rows;
  std::optional<std::string> time_column = {};
  bool has_blanks = false;
};

MacroScenario read_macro_scenario(FitInput& input, const std::string& path, const HazardData& data) {
  if (path == "-") FitInput::fail("scenario", "the fragment must name a file; give one");
  Table table = input.load(path);
  MacroScenario projection{path, data.row_length, table.rows()};
  if (const auto time = macro_time_column(input, table)) {
    const Series series = table.series(*time);
    if (table.rows() > 1 && series.times.kind == data.times.kind)
      projection.row_length = series.step(data.unit);
    if (input.has("time")) projection.time_column = table.names()[*time];
  }
  for (std::size_t i = 0; i < data.names.size(); ++i) {
    const auto [low, high] =
        std::ranges::minmax(table.numbers(table.column(data.names[i]), PercentSign::points));
    const auto [seen_low, seen_high] = std::ranges::minmax(data.regressors[i]);
    if (low < seen_low || high > seen_high) {
      table.warn(
          fmt::format("{} runs from {} to {}, and the fit saw only {:g} to {:g}; beyond that the hazard is "
                      "an extrapolation",
                      quoted_cell(data.names[i]), low, high, seen_low, seen_high));
    }
  }
  return projection;
}

Value rate_along(const MacroScenario& projection, const FitInput& input, const HazardData& data,
                 const HazardFit& fit) {
  Value rate;
  rate["type"] = "proportional_hazards";
  rate["base"] = std::exp(fit.coefficients[0]);
  for (std::size_t i = 0; i < data.names.size(); ++i)
    rate["coefficients"][data.names[i]] = fit.coefficients[i + 1];
  // In full, so that the fragment works wherever it is saved.
  rate["file"] = std::filesystem::absolute(projection.path).lexically_normal().string();
  rate["row_length"] = projection.row_length;
  if (projection.time_column) rate["time_column"] = *projection.time_column;
  if (projection.has_blanks || input.text("missing") == "skip") rate["missing"] = "skip";
  for (const std::string option :
       {"date-order", "decimal", "separator", "header", "skip-lines", "encoding"}) {
    if (const auto value = input.text(option)) rate[replaced(option, '-', '_')] = *value;
  }
  return rate;
}

std::vector<double> elapsed_times(const HazardData& data) {
  std::vector<double> times;
  for (const double instant : data.times.instants)
    times.push_back(data.times.elapsed(data.times.instants[0], instant, data.unit));
  return times;
}

/// The fragment follows each --scenario, or else the history.
void write_fragment(FitInput& input, const HazardData& data, const HazardFit& fit, FitReport& report) {
  std::vector<MacroScenario> projections;
  const std::string history = input.files().empty() ? "-" : input.files().back();
  for (const std::string& path : input.texts("scenario"))
    projections.push_back(read_macro_scenario(input, path, data));
  if (projections.empty()) {
    report.notes.emplace_back("The rate follows the history; --scenario FILE projects it along a scenario.");
    projections.push_back({history, data.row_length, data.hazards.size(),
                           input.has("macro") ? std::nullopt : input.text("time"), data.has_blanks});
  }
  Value& parameters = report.candidates.front().parameters;
  if (std::error_code ignored;
      std::filesystem::is_regular_file(projections[0].path, ignored) && projections[0].path != "-") {
    parameters["default_rate"] = rate_along(projections[0], input, data, fit);
  } else {
    parameters["default_rate"] = Value::Table{
        {"type", "piecewise_constant"}, {"times", elapsed_times(data)}, {"values", fit.fitted_hazards}};
  }
  Value::List scenarios;
  for (const MacroScenario& projection : projections) {
    if (projections.size() == 1) break;
    scenarios.emplace_back(Value::Table{{"name", std::filesystem::path(projection.path).stem().string()},
                                        {"default_rate", rate_along(projection, input, data, fit)}});
  }
  if (!scenarios.empty()) parameters["scenarios"] = std::move(scenarios);
  report.other_keys = Value::Table{
      {"model", "stress_test"},
      {"periods", std::uint64_t{std::min(projected_periods,
                                         std::ranges::min(projections, {}, &MacroScenario::rows).rows)}},
      {"period_length", projections[0].row_length},
      {"loans", 10'000},
      {"loss_given_default", 0.45},
      {"exposure", 1},
      {"simulation", Value::Table{{"paths", 100'000}}}};
}

FitCandidate as_candidate(const HazardData& data, const HazardFit& fit) {
  const double base = std::exp(fit.coefficients[0]);
  if (!(base > 1e-200 && base < 1e200))
    FitInput::fail("regressor",
                   "one lies so far from 0 that the base rate overflows; subtract a typical value from it");
  FitCandidate candidate{.name = "proportional hazards"};
  candidate.estimates.push_back({"default_rate.base", base, base * fit.std_errors[0]});
  for (std::size_t i = 0; i < data.names.size(); ++i)
    candidate.estimates.push_back(
        {"default_rate.coefficients." + data.names[i], fit.coefficients[i + 1], fit.std_errors[i + 1]});
  candidate.score(fit.log_likelihood, fit.coefficients.size() + 1, static_cast<double>(data.hazards.size()));
  candidate.goodness_of_fit = {
      {"r_squared", fit.r_squared}, {"residual_sd", fit.residual_sd}, {"durbin_watson", fit.durbin_watson}};
  return candidate;
}

FitReport fit_default_rates(FitInput& input) {
  const HazardData data = read_hazard_data(input);
  const HazardFit fit = stress_test::fit_hazard(data.hazards, data.regressors);
  const std::string first = data.times.text(data.times.instants.front());
  const std::string_view unit = to_string(data.unit);
  FitReport report{.candidates = {as_candidate(data, fit)}, .observations = data.hazards.size()};
  report.notes.push_back(fmt::format("The fit is from {} to {}. The unit of time is the {}.", first,
                                     data.times.text(data.times.instants.back()), unit));
  if (!input.has("measure"))
    report.notes.emplace_back("The data are taken as annualised default rates; --measure changes that.");
  write_fragment(input, data, fit, report);
  if (fit.durbin_watson < least_durbin_watson) {
    report.warnings.push_back(fmt::format(
        "the residuals are strongly autocorrelated (Durbin-Watson {:.2f}), so the regressors miss "
        "slow changes in the rate, and the standard errors may be too small",
        fit.durbin_watson));
  }
  report.series.push_back({"Default hazard", fmt::format("{}s from {}", unit, first),
                           fmt::format("defaults a loan and {}", unit), elapsed_times(data), data.hazards,
                           fit.fitted_hazards});
  return report;
}

}  // namespace

FitKind hazard_fit() {
  return {"hazard",
          "A default rate that follows macroeconomic series",
          {{"macro", "FILE", "The history of the regressors, joined by date; by default, the data file"},
           {"regressor", "NAME", "A column to regress on; may be repeated"},
           {"scenario", "FILE", "Future values of the regressors, to project along; may be repeated"},
           {"scale", "fraction|percent", "How the default rates are written"},
           {"measure", "NAME", "What they are: rate (annualised), period-probability or annual-probability"}},
          fit_default_rates};
}

}  // namespace crosspath
