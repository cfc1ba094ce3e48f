#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "crosspath/io/output/formats.hpp"
#include "crosspath/io/output/text.hpp"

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

/// Shown to the second digit of `error`.
std::string rounded(std::optional<double> value, double error) {
  if (!value) return "";
  const double size = std::abs(*value);
  if (!(error > 0 && std::isfinite(error + size))) return fmt::format("{:.10g}", *value);
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(std::max(error, size * 1e-9))));
  if (size < 1e12 && (decimals <= 8 || size >= 1e-4))
    return fmt::format("{:.{}f}", *value, std::max(decimals, 0));
  if (size == 0) return "0";
  return fmt::format("{:.{}e}", *value,
                     std::clamp(decimals + static_cast<int>(std::floor(std::log10(size))), 1, 9));
}

std::string brief(std::optional<double> value) {
  if (!value) return "";
  return std::abs(*value) >= 10 && std::abs(*value) < 1e6 ? fmt::format("{:.0f}", *value)
                                                          : fmt::format("{:.2g}", *value);
}

std::vector<std::pair<std::string, std::string>> cells(const Result& row, const Report& report) {
  std::vector<std::pair<std::string, std::string>> out;
  for (const Coordinate& coordinate : row.key.at) out.emplace_back(coordinate.name, to_string(coordinate));
  const double error = row.std_error.value_or(0);
  const bool validated = report.verdict.has_value();
  const double exact_error = std::max(row.exact_error.value_or(0), std::isfinite(error) ? error : 0);
  out.insert(
      out.end(),
      {{"estimate", rounded(row.estimate, error)},
       {"std error", row.std_error ? rounded(error, error) : ""},
       {"95% interval", row.interval && !validated
                            ? rounded(row.interval->low, error) + " to " + rounded(row.interval->high, error)
                            : ""},
       {"method", row.method},
       {"bias bound", brief(row.bias_bound)},
       {"exact", rounded(row.exact, exact_error)},
       {"error", validated ? "" : brief(row.exact_error)},
       {"formula", validated ? "" : row.formula},
       {row.relation == Relation::equal ? "claimed" : "claimed bound", rounded(row.claimed, exact_error)},
       {"bias", rounded(row.bias(), exact_error)},
       {"p-value", brief(row.p_value)},
       {"resolution", brief(row.resolution)},
       {"verdict", std::string(row.verdict ? to_string(*row.verdict) : "")},
       {"note", row.note.substr(0, row.note.find(", so "))}});
  return out;
}

/// The rows of a law that failed or are likely enough to matter, in order.
Rows likeliest(Rows rows) {
  const auto interest = [](const Result* row) {
    return std::pair(row->verdict == Verdict::fail,
                     std::max(row->estimate.value_or(0), row->exact.value_or(0)));
  };
  std::ranges::stable_sort(rows, std::greater(), interest);
  const auto negligible =
      std::ranges::find_if(rows, [&](const Result* row) { return interest(row) < std::pair(false, 1e-4); });
  rows.resize(std::clamp<std::size_t>(negligible - rows.begin(), 1, max_group_rows));
  std::ranges::sort(rows);
  return rows;
}

Rows most_telling(Rows rows) {
  if (rows.size() > 10 && rows.front()->key.find("count") != nullptr) return likeliest(std::move(rows));
  if (rows.size() <= max_group_rows) return rows;
  Rows kept;
  const std::size_t stride = rows.size() / max_group_rows + 1;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool failed = rows[i]->verdict == Verdict::fail && kept.size() < 2 * max_group_rows;
    if (i % stride == 0 || failed || i + 1 == rows.size()) kept.push_back(rows[i]);
  }
  return kept;
}

std::string title(const Result& row) {
  return row.hypothesis.empty() ? row.key.name : row.hypothesis + ": " + row.key.name;
}

std::string group_text(const Rows& all, const Report& report, bool colour) {
  const Rows rows = most_telling(all);
  std::vector<std::vector<std::string>> grid(1);
  for (const auto& cell : cells(*rows.front(), report)) grid[0].push_back(cell.first);
  for (const Result* row : rows) {
    grid.emplace_back();
    for (auto& cell : cells(*row, report)) grid.back().push_back(std::move(cell.second));
  }
  std::vector<std::string> lines = aligned_columns(grid);
  std::string text = "\n" + printable(title(*rows.front())) + "\n" + lines[0] + "\n";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::string& line = lines[i + 1];
    if (const auto verdict = rows[i]->verdict) {
      const std::string_view word = to_string(*verdict);
      line.replace(line.rfind(word), word.size(), painted(word, *verdict, colour));
    }
    text += line + "\n";
  }
  if (rows.size() < all.size())
    text += fmt::format("  ({} of {} rows; --format csv has all)\n", rows.size(), all.size());
  return text;
}

/// Rows with the same name and coordinates, in order of first appearance.
std::vector<Rows> grouped(const Report& report, bool only_failures = false) {
  std::map<std::string, std::size_t> positions;
  std::vector<Rows> groups;
  for (const Result& row : report.results) {
    if (only_failures && row.verdict != Verdict::fail) continue;
    std::string signature = title(row);
    for (const Coordinate& coordinate : row.key.at) signature += "\n" + coordinate.name;
    const auto [position, added] = positions.emplace(signature, groups.size());
    if (added) groups.emplace_back();
    groups[position->second].push_back(&row);
  }
  return groups;
}

std::string verdict_counts(const Report& report) {
  std::string counts;
  for (const Verdict verdict : {Verdict::fail, Verdict::pass, Verdict::inconclusive}) {
    const auto count = std::ranges::count(report.results, std::optional(verdict), &Result::verdict);
    if (count > 0) counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", count, to_string(verdict));
  }
  return counts.empty() ? "nothing to compare" : counts;
}

std::string stop_text(StopReason reason) {
  constexpr std::array texts{"", "Stopped early by a signal; the results are those so far\n",
                             "Stopped at the wanted precision\n", "Stopped at the time limit\n",
                             "Stopped because the wanted precision is out of reach\n"};
  return texts.at(static_cast<std::size_t>(reason));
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
  return text + "\n" + stop_text(facts.stopped);
}

std::string finding_text(const Finding& finding, bool colour) {
  const Result& worst = finding.worst;
  std::string text = fmt::format("{}: {}", printable(finding.hypothesis),
                                 painted(to_string(finding.verdict), finding.verdict, colour));
  if (finding.verdict != Verdict::fail)
    return text + fmt::format(" ({} point{})\n", finding.points, finding.points == 1 ? "" : "s");
  const double error = worst.std_error.value_or(0);
  text += fmt::format(" at {} of {}; the worst is {}, with a bias of {}", finding.failures, finding.points,
                      printable(to_string(worst.key)), rounded(worst.bias(), error));
  if (const auto bias = worst.bias_interval())
    text += fmt::format(" (95%: {} to {})", rounded(bias->low, error), rounded(bias->high, error));
  return text + "\n";
}

std::string report_text(const Report& report, bool colour) {
  std::string text =
      (report.scenario.empty() ? "" : printable(report.scenario) + ": ") + printable(report.model);
  if (report.seed) text += fmt::format(", method {}, seed {}", report.method, *report.seed);
  text += "\n";
  for (const Rows& rows : grouped(report)) text += group_text(rows, report, colour);
  text += report.results.empty() ? "\nNo results.\n\n" : "\n";
  if (report.facts) text += throughput(*report.facts, report.paths.value_or(0));
  if (report.solver_seconds) text += fmt::format("Solved in {}\n", duration_text(*report.solver_seconds));
  for (const Finding& finding : report.findings) text += finding_text(finding, colour);
  if (report.verdict) {
    text += fmt::format("Verdict: {} ({}; alpha {:g})\n",
                        painted(to_string(*report.verdict), *report.verdict, colour), verdict_counts(report),
                        report.alpha.value_or(default_alpha));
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
  std::string text;
  for (const Report& report : reports) {
    if (report.verdict != Verdict::fail) continue;
    text += printable(report.scenario) + " failed:\n";
    for (const Rows& rows : grouped(report, true)) text += group_text(rows, report, colour);
    for (const Finding& finding : report.findings) {
      if (finding.verdict == Verdict::fail) text += finding_text(finding, colour);
    }
    text += "\n";
  }
  return text + overview(reports, colour);
}

}  // namespace crosspath
