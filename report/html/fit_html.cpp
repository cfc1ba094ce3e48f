#include <fmt/core.h>

#include <algorithm>

#include "crosspath/report/charts/chart.hpp"
#include "crosspath/report/fit_tables.hpp"
#include "crosspath/report/html/html.hpp"
#include "crosspath/report/markup.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

using namespace report;

/// The level at which the head of the page points out a poor fit.
constexpr double doubtful_p_value = 0.05;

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

std::vector<Row> as_rows(const FitTables::Rows& cells) {
  std::vector<Row> rows(cells.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i].cells = cells[i];
  return rows;
}

std::string fit_tables(const FitReport& report) {
  const FitTables tables(report);
  return table("Estimates", {"parameter", "estimate", "std error"}, as_rows(tables.estimates)) +
         table("Goodness of fit", {"statistic", "value", "p-value"}, as_rows(tables.statistics)) +
         table("Candidates, best first", {"candidate", "log-likelihood", "AIC", "BIC"},
               as_rows(tables.ranking));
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
