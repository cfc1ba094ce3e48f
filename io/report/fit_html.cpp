#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/io/output/text.hpp"
#include "crosspath/io/report/chart.hpp"
#include "crosspath/io/report/html.hpp"
#include "crosspath/io/report/markup.hpp"

namespace crosspath {
namespace {

using namespace report;

/// The level at which the head of the page points out a poor fit.
constexpr double doubtful_p_value = 0.05;

std::string figure(std::optional<double> value, int digits) {
  return value && !std::isnan(*value) ? fmt::format("{:.{}g}", *value, digits) : "";
}

std::string fit_banner(const FitReport& report) {
  std::string text = fmt::format("Fitted to {} observations", with_separators(report.observations));
  text += report.candidates.size() > 1 ? fmt::format("; the best of {} candidates.", report.candidates.size())
                                       : ".";
  std::vector<std::string> doubts;
  for (const FitStatistic& test : report.best().goodness_of_fit) {
    if (test.p_value.value_or(1) < doubtful_p_value)
      doubts.push_back(fmt::format("The {} test doubts the fit (p-value {:.2g}).", test.name, *test.p_value));
  }
  return banner(doubts.empty() ? "plain" : "inconclusive", "Fit: " + report.best().name,
                element("p", text) + bullet_list(doubts));
}

Chart chart_of(const FitSeries& series) {
  Layer observed{Mark::dots, "observed"};
  Layer fitted{Mark::line, "fitted", 1};
  for (std::size_t i = 0; i < series.x.size(); ++i) {
    observed.points.push_back({series.x[i], series.observed.at(i)});
    fitted.points.push_back({series.x[i], series.fitted.at(i)});
  }
  return {.title = series.title,
          .x_label = series.x_label,
          .y_label = series.y_label,
          .layers = {observed, fitted},
          .log_x = series.log_x,
          .log_y = series.log_y};
}

std::string fit_tables(const FitReport& report) {
  std::vector<Row> estimates;
  for (const FitEstimate& row : report.best().estimates)
    estimates.push_back({{row.name, figure(row.value, 6), figure(row.std_error, 3)}});
  std::vector<Row> tests;
  for (const FitStatistic& row : report.best().goodness_of_fit)
    tests.push_back({{row.name, figure(row.value, 4), figure(row.p_value, 2)}});
  std::vector<Row> ranking;
  for (const FitCandidate& row : report.candidates) {
    ranking.push_back({{row.name}});
    for (const double score : {row.log_likelihood, row.aic, row.bic})
      ranking.back().cells.push_back(fmt::format("{:.2f}", score));
  }
  return table("Estimates", {"parameter", "estimate", "std error"}, estimates) +
         table("Goodness of fit", {"statistic", "value", "p-value"}, tests) +
         table("Candidates, best first", {"candidate", "log-likelihood", "AIC", "BIC"}, ranking);
}

}  // namespace

std::string format_fit_html(const FitReport& report, std::string_view command) {
  const std::string title = fmt::format("{} (fit {})", report.data_name, report.kind);
  std::vector<Chart> charts(report.series.size());
  std::ranges::transform(report.series, charts.begin(), chart_of);
  std::string html = "<article>" + element("h1", title) + fit_banner(report);
  html += section("Warnings", bullet_list(report.warnings));
  html += section("Plots", draw(charts));
  html += section("Results", bullet_list(report.notes) + fit_tables(report));
  html += section("Scenario", listing(to_toml(report.best().parameters, report.sections)));
  std::vector<Fact> facts{{"Command", std::string(command)},
                          {"Version", fmt::format("crosspath {}", version())}};
  for (const std::string& file : report.data_files) facts.push_back({"Data", file});
  html += section("To reproduce it", fact_list(facts));
  return page("crosspath: " + title, html + "</article>\n");
}

std::string format_fit_html_tables(const FitReport& report) {
  return "<div>" + fit_banner(report) + bullet_list(report.notes) + fit_tables(report) + "</div>";
}

}  // namespace crosspath
