#include <fmt/core.h>

#include <algorithm>

#include "crosspath/report/formats.hpp"
#include "crosspath/report/result_text.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

using Rows = std::vector<const Result*>;

/// A longer group is thinned, but keeps its failures.
constexpr std::size_t max_group_rows = 120;

std::string painted(std::string_view text, Verdict verdict, bool colour) {
  if (!colour) return std::string(text);
  const int code = verdict == Verdict::inconclusive ? 33 : (verdict == Verdict::pass ? 32 : 31);
  return fmt::format("\033[{}m{}\033[0m", code, text);
}

/// The rows of a law that failed or are likely enough to matter, in order.
Rows likeliest(Rows rows) {
  const auto interest = [](const Result* row) {
    return std::pair(row->verdict == Verdict::fail, height_of(*row));
  };
  std::ranges::stable_sort(rows, std::greater(), interest);
  const auto negligible =
      std::ranges::find_if(rows, [&](const Result* row) { return interest(row) < std::pair(false, 1e-4); });
  rows.resize(std::clamp<std::size_t>(negligible - rows.begin(), 1, max_group_rows));
  std::ranges::sort(rows);
  return rows;
}

Rows rows_to_show(const ResultGroup& group) {
  return group.is_law() && group.rows.size() > 10 ? likeliest(group.rows)
                                                  : group.thinned(max_group_rows, 2 * max_group_rows);
}

std::string group_text(const ResultGroup& group, const Rows& rows, const Report& report, bool colour) {
  std::vector<std::vector<std::string>> grid(1);
  for (const ResultCell& cell : result_cells(*rows.front(), report, false)) grid[0].push_back(cell.heading);
  for (const Result* row : rows) {
    grid.emplace_back();
    for (ResultCell& cell : result_cells(*row, report, false)) grid.back().push_back(std::move(cell.text));
  }
  std::vector<std::string> lines = aligned_columns(grid);
  std::string text = "\n" + printable(group.title) + "\n" + lines[0] + "\n";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::string& line = lines[i + 1];
    if (const auto verdict = rows[i]->verdict) {
      const std::string_view word = to_string(*verdict);
      line.replace(line.rfind(word), word.size(), painted(word, *verdict, colour));
    }
    text += line + "\n";
  }
  if (rows.size() < group.rows.size())
    text += fmt::format("  ({} of {} rows; --format csv has all)\n", rows.size(), group.rows.size());
  return text;
}

std::string throughput(const RunFacts& facts, std::uint64_t paths) {
  const std::uint64_t played = paths - facts.paths_resumed;
  std::string text = facts.paths_resumed > 0 ? fmt::format("{} paths from the checkpoint, and ",
                                                           with_separators(facts.paths_resumed))
                                             : "";
  text += fmt::format("{} paths in {} on {}{} thread{} ({}): {} paths/s", with_separators(played),
                      duration_text(facts.seconds),
                      facts.ranks > 1 ? fmt::format("{} ranks of ", facts.ranks) : "", facts.threads,
                      facts.threads == 1 ? "" : "s", to_string(facts.simd),
                      in_words(static_cast<double>(played) / facts.seconds));
  if (facts.events > 0)
    text += fmt::format(", {} events/s", in_words(static_cast<double>(facts.events) / facts.seconds));
  const std::string_view stop = stop_text(facts.stopped);
  return stop.empty() ? text + "\n" : fmt::format("{}\n{}\n", text, stop);
}

std::string finding_text(const Finding& finding, bool colour) {
  return fmt::format("{}: {} {}\n", printable(finding.hypothesis),
                     painted(to_string(finding.verdict), finding.verdict, colour),
                     printable(finding_details(finding)));
}

std::string report_text(const Report& report, bool colour) {
  std::string text =
      (report.scenario.empty() ? "" : printable(report.scenario) + ": ") + printable(report.model);
  if (report.seed) text += fmt::format(", method {}, seed {}", report.method, *report.seed);
  text += "\n";
  Rows shown;
  for (const ResultGroup& group : group_results(report)) {
    const Rows rows = rows_to_show(group);
    text += group_text(group, rows, report, colour);
    shown.insert(shown.end(), rows.begin(), rows.end());
  }
  text += report.results.empty() ? "\nNo results.\n\n" : "\n";
  if (report.facts) text += throughput(*report.facts, report.paths.value_or(0));
  if (report.solver_seconds) text += fmt::format("Solved in {}\n", duration_text(*report.solver_seconds));
  for (const Finding& finding : report.findings) text += finding_text(finding, colour);
  for (const std::string& line : unchecked_lines(report)) text += printable(line) + "\n";
  if (const std::string reason = verdict_reason(report); !reason.empty()) text += printable(reason) + "\n";
  if (report.verdict) {
    text += fmt::format("Verdict: {} ({}; alpha {:g})\n",
                        painted(to_string(*report.verdict), *report.verdict, colour),
                        verdict_counts(report, shown), report.alpha.value_or(default_alpha));
  }
  return text;
}

std::string overview(std::span<const Report> reports, bool colour) {
  std::vector<std::vector<std::string>> grid{{"scenario", "model", "paths", "verdict", "checks"}};
  for (const Report& report : reports) {
    grid.push_back({report.scenario, report.model, with_separators(report.paths.value_or(0)),
                    std::string(to_string(report.verdict.value_or(Verdict::inconclusive))),
                    "(" + verdict_counts(report) + ")"});
  }
  std::string text;
  for (const std::string& line : aligned_columns(grid)) text += line + "\n";
  for (const Report& report : reports) {
    if (const std::string reason = verdict_reason(report); !reason.empty())
      text += printable(report.scenario + ": " + reason) + "\n";
    for (const std::string& line : unchecked_lines(report)) {
      if (line.starts_with("Unchecked")) text += printable(report.scenario + ": " + line) + "\n";
    }
  }
  const Verdict verdict = overall_verdict(reports);
  return text + fmt::format("\nVerdict on {} scenario{}: {}\n", reports.size(),
                            reports.size() == 1 ? "" : "s", painted(to_string(verdict), verdict, colour));
}

}  // namespace

std::string format_table(std::span<const Report> reports, bool colour) {
  std::string text;
  for (const Report& report : reports) text += (text.empty() ? "" : "\n") + report_text(report, colour);
  return reports.size() > 1 ? text + "\n" + overview(reports, colour) : text;
}

std::string format_summary(std::span<const Report> reports, bool colour) {
  const auto if_failed = [](const Result& row) { return row.verdict == Verdict::fail ? row_title(row) : ""; };
  std::string text;
  for (const Report& report : reports) {
    if (report.verdict != Verdict::fail) continue;
    text += printable(report.scenario) + " failed:\n";
    for (const ResultGroup& group : group_results(report, if_failed))
      text += group_text(group, rows_to_show(group), report, colour);
    for (const Finding& finding : report.findings) {
      if (finding.verdict == Verdict::fail) text += finding_text(finding, colour);
    }
    text += "\n";
  }
  return text + overview(reports, colour);
}

}  // namespace crosspath
