#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "crosspath/io/output/formats.hpp"
#include "crosspath/io/output/text.hpp"

namespace crosspath {
namespace {

using Rows = std::vector<const Result*>;

/// A longer group shows only its failures and its largest values.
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
  out.insert(out.end(),
             {{"estimate", rounded(row.estimate, error)},
              {"std error", row.std_error ? rounded(error, error) : ""},
              {"95% interval", row.interval && !validated ? rounded(row.interval->low, error) + " to " +
                                                                rounded(row.interval->high, error)
                                                          : ""},
              {"bias bound", brief(row.bias_bound)},
              {"exact", rounded(row.exact, exact_error)},
              {"error", validated ? "" : brief(row.exact_error)},
              {"formula", validated ? "" : row.formula},
              {"p-value", brief(row.p_value)},
              {"resolution", brief(row.resolution)},
              {"verdict", std::string(row.verdict ? to_string(*row.verdict) : "")},
              {"note", row.note.substr(0, row.note.find(", so "))}});
  return out;
}

Rows most_telling(Rows rows) {
  if (rows.size() <= max_group_rows) return rows;
  const auto interest = [](const Result* row) {
    return std::pair(row->verdict == Verdict::fail, std::abs(row->estimate.value_or(row->exact.value_or(0))));
  };
  // The rows of a law are ranked by probability; others are thinned evenly.
  const bool is_law = rows.front()->key.find("count") != nullptr;
  Rows kept;
  if (is_law) {
    std::ranges::stable_sort(rows, std::greater(), interest);
    kept.assign(rows.begin(), rows.begin() + max_group_rows);
    std::ranges::sort(kept);
    return kept;
  }
  const std::size_t stride = rows.size() / max_group_rows + 1;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool failed = rows[i]->verdict == Verdict::fail && kept.size() < 2 * max_group_rows;
    if (i % stride == 0 || failed || i + 1 == rows.size()) kept.push_back(rows[i]);
  }
  return kept;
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
  std::string text = "\n" + printable(rows.front()->key.name) + "\n" + lines[0] + "\n";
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
std::vector<Rows> grouped(const Report& report) {
  std::map<std::string, std::size_t> positions;
  std::vector<Rows> groups;
  for (const Result& row : report.results) {
    std::string signature = row.key.name;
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

std::string throughput(const RunFacts& facts, std::uint64_t paths) {
  std::string text = fmt::format("{} paths in {} on {} thread{} ({}): {} paths/s", with_separators(paths),
                                 duration_text(facts.seconds), facts.threads, facts.threads == 1 ? "" : "s",
                                 to_string(facts.simd), in_words(static_cast<double>(paths) / facts.seconds));
  if (facts.events > 0)
    text += fmt::format(", {} events/s", in_words(static_cast<double>(facts.events) / facts.seconds));
  if (facts.stopped != StopReason::paths) text += fmt::format("\nStopped: {}", to_string(facts.stopped));
  return text + "\n";
}

std::string report_text(const Report& report, bool colour) {
  std::string text = fmt::format("{}: {}", printable(report.scenario), report.model);
  if (report.seed) text += fmt::format(", method {}, seed {}", report.method, *report.seed);
  text += "\n";
  for (const Rows& rows : grouped(report)) text += group_text(rows, report, colour);
  text += report.results.empty() ? "\nNo results.\n\n" : "\n";
  if (report.facts) text += throughput(*report.facts, report.paths.value_or(0));
  if (report.solver_seconds) text += fmt::format("Solved in {}\n", duration_text(*report.solver_seconds));
  if (report.verdict) {
    text += fmt::format("Verdict: {} ({}; alpha {:g})\n",
                        painted(to_string(*report.verdict), *report.verdict, colour), verdict_counts(report),
                        report.alpha.value_or(default_alpha));
  }
  return text;
}

}  // namespace

std::string format_table(std::span<const Report> reports, bool colour) {
  std::string text;
  for (const Report& report : reports) text += (text.empty() ? "" : "\n") + report_text(report, colour);
  if (reports.size() > 1) {
    const Verdict verdict = overall_verdict(reports);
    text +=
        fmt::format("\nAll {} scenarios: {}\n", reports.size(), painted(to_string(verdict), verdict, colour));
  }
  return text;
}

}  // namespace crosspath
