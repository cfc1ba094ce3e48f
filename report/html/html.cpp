#include "crosspath/report/html/html.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "crosspath/report/charts/plots.hpp"
#include "crosspath/report/html/result_tables.hpp"
#include "crosspath/report/markup.hpp"
#include "crosspath/report/result_text.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

using namespace report;

constexpr std::size_t page_rows = 200;
constexpr std::size_t notebook_rows = 20;
constexpr std::size_t max_named_failures = 5;

std::string headline(Verdict verdict) {
  return fmt::format("Verdict: {}", to_string(verdict));
}

std::vector<std::string> findings(const Report& report) {
  std::vector<std::string> lines;
  std::size_t failures = 0;
  for (const Result& row : report.results) {
    if (row.verdict == Verdict::fail && row.hypothesis.empty() && ++failures <= max_named_failures)
      lines.push_back(to_string(row.key) + " failed.");
  }
  if (failures > max_named_failures)
    lines.push_back(fmt::format("So did {} more.", failures - max_named_failures));
  for (const Finding& finding : report.findings) {
    lines.push_back(
        fmt::format("{}: {} {}", finding.hypothesis, to_string(finding.verdict), finding_details(finding)));
  }
  if (const std::string reason = verdict_reason(report); !reason.empty()) lines.push_back(reason);
  for (std::string& line : unchecked_lines(report)) lines.push_back(std::move(line));
  return lines;
}

std::string verdict_banner(const Report& report) {
  const std::string paths = with_separators(report.paths.value_or(0));
  const std::string why(report.facts ? stop_text(report.facts->stopped) : "");
  const std::string stop = why.empty() ? "" : element("p", why + ".");
  if (!report.verdict && report.paths) {
    return banner("plain", "Simulated, not checked",
                  element("p", paths + " paths. To hold them against analytic values, use validate.") + stop);
  }
  if (!report.verdict) {
    return banner("plain", "Solved, not checked",
                  element("p", "Analytic values only. To hold them against a simulation, use validate."));
  }
  constexpr std::array meanings{"Nothing failed, but too little could be checked for a pass.",
                                "The simulation agrees with every value that it was checked against.",
                                "The simulation disagrees with an analytic value or a hypothesis."};
  const std::string text = fmt::format(
      "{} Checks on {} paths: {}. If all values are right, the chance of a false alarm is at most {:g}.",
      meanings.at(static_cast<std::size_t>(*report.verdict)), paths, verdict_counts(report),
      report.alpha.value_or(default_alpha));
  return banner(to_string(*report.verdict), headline(*report.verdict),
                element("p", text) + stop + bullet_list(findings(report)));
}

std::string plots(const Report& report, const Scenario* scenario) {
  std::vector<Chart> charts = result_charts(report);
  if (scenario != nullptr) {
    // Under the first row, which has the answers.
    const std::vector<Chart> paths = path_charts(*scenario, report);
    charts.insert(charts.begin() + std::min<std::ptrdiff_t>(2, std::ssize(charts)), paths.begin(),
                  paths.end());
  }
  for (Chart& chart : convergence_charts(report)) charts.push_back(std::move(chart));
  return draw(charts);
}

std::string results(const Report& report) {
  if (report.results.empty()) return element("p", "There are none.");
  const std::string tables = result_tables(report, page_rows);
  if (!report.verdict) return tables;
  return "<p class=\"remark\">The resolution is the smallest bias that a check would catch nine times in "
         "ten. "
         "The note of an inconclusive row says why it could not be checked. "
         "A row whose name ends in _fit tests a whole law.</p>\n" +
         tables;
}

std::string scenario_text(const Scenario& scenario) {
  const Document& document = *scenario.document;
  std::string html = listing(to_toml(document.root, scenario.root().keys()));
  if (!document.data_files.empty())
    html += element("p", "It reads these files:") + bullet_list(document.data_files);
  return html;
}

std::string provenance(const Report& report, bool has_scenario, std::string_view command) {
  std::vector<Fact> facts{{"Command", std::string(command)},
                          {"Version", fmt::format("crosspath {}", version())}};
  std::string again = report.verdict ? "validate" : (report.paths ? "run" : "solve");
  again += " scenario.toml";
  if (report.seed && report.paths) {
    facts.insert(facts.end(), {{"Seed", std::to_string(*report.seed)},
                               {"Paths", with_separators(*report.paths)},
                               {"Method", report.method}});
    again += fmt::format(" --seed {} --paths {}", *report.seed, *report.paths);
  }
  if (report.alpha) again += fmt::format(" --alpha {}", *report.alpha);
  if (const auto& run = report.facts) {
    facts.push_back(
        {"Simulated in", fmt::format("{}; threads: {}, ranks: {}, {}", duration_text(run->seconds),
                                     run->threads, run->ranks, to_string(run->simd))});
  }
  if (report.solver_seconds) facts.push_back({"Solved in", duration_text(*report.solver_seconds)});
  if (!has_scenario) return fact_list(facts);
  return fact_list(facts) +
         element("p",
                 "With the scenario above saved as scenario.toml, this gives the same numbers on any number "
                 "of cores:") +
         listing("crosspath " + again);
}

std::string title_of(const Report& report) {
  return report.scenario.empty() ? report.model : fmt::format("{} ({})", report.scenario, report.model);
}

std::string article(const Report& report, const Scenario* scenario, std::string_view command) {
  std::string html = "<article>" + element("h1", title_of(report)) + verdict_banner(report);
  html += section("Warnings", bullet_list(report.warnings));
  html += section("Plots", plots(report, scenario));
  html += section("Results", results(report));
  html += section("Scenario", scenario != nullptr ? scenario_text(*scenario) : "");
  html += section("To reproduce it", provenance(report, scenario != nullptr, command));
  return html + "</article>\n";
}

/// If the command was interrupted, some scenarios have no report, and the whole cannot pass.
std::string overview(std::span<const Report> reports, std::size_t wanted) {
  std::vector<Row> rows;
  for (const Report& report : reports) {
    rows.push_back({{report.scenario, report.model,
                     std::string(report.verdict ? to_string(*report.verdict) : ""), verdict_counts(report)},
                    report.verdict == Verdict::fail});
  }
  Verdict verdict = overall_verdict(reports);
  if (reports.size() < wanted && verdict == Verdict::pass) verdict = Verdict::inconclusive;
  return banner(to_string(verdict), headline(verdict),
                element("p", fmt::format("{} of {} scenarios were run.", reports.size(), wanted))) +
         table("Scenarios", {"scenario", "model", "verdict", "checks"}, rows);
}

}  // namespace

std::string format_html(std::span<const Report> reports, std::span<const Scenario> scenarios,
                        std::string_view command) {
  const std::size_t wanted = std::max(reports.size(), scenarios.size());
  const bool single = wanted == 1 && !reports.empty();
  const std::string title = single ? title_of(reports.front()) : fmt::format("{} scenarios", wanted);
  std::string html = single ? "" : element("h1", title) + overview(reports, wanted);
  for (std::size_t i = 0; i < reports.size(); ++i)
    html += article(reports[i], i < scenarios.size() ? &scenarios[i] : nullptr, command);
  return page("crosspath: " + title, html);
}

std::string format_html_tables(const Report& report) {
  return "<div>" + (report.verdict ? verdict_banner(report) : "") + result_tables(report, notebook_rows) +
         "</div>";
}

}  // namespace crosspath
