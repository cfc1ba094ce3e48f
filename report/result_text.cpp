#include "crosspath/report/result_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <ranges>

#include "crosspath/report/thinning.hpp"
#include "crosspath/validators/unchecked.hpp"

namespace crosspath {
namespace {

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

struct VerdictCounts {
  std::map<Verdict, std::int64_t> counts;

  void add(const Result& row, int amount) {
    if (row.verdict) counts[*row.verdict] += amount;
  }

  [[nodiscard]] std::string text() const {
    std::string text;
    for (const auto& [verdict, count] : counts | std::views::reverse) {
      if (count > 0) text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, to_string(verdict));
    }
    return text;
  }
};

}  // namespace

std::vector<const Result*> ResultGroup::thinned(std::size_t most, std::size_t most_failures) const {
  const auto has_failed = [&](std::size_t i) { return rows[i]->verdict == Verdict::fail; };
  std::vector<const Result*> kept;
  for (const std::size_t i : spread_with_failures(rows.size(), most, most_failures, has_failed))
    kept.push_back(rows[i]);
  return kept;
}

std::string row_title(const Result& row) {
  return row.hypothesis.empty() ? row.key.name : row.hypothesis + ": " + row.key.name;
}

std::vector<ResultGroup> group_results(const Report& report,
                                       const std::function<std::string(const Result&)>& title_of) {
  std::vector<ResultGroup> groups;
  std::map<std::vector<std::string>, std::size_t> positions;
  for (const Result& row : report.results) {
    std::vector<std::string> signature{title_of(row)};
    if (signature.front().empty()) continue;
    for (const Coordinate& coordinate : row.key.at) signature.push_back(coordinate.name);
    const auto [position, added] = positions.emplace(signature, groups.size());
    if (added) groups.push_back({signature.front()});
    groups[position->second].rows.push_back(&row);
  }
  return groups;
}

double height_of(const Result& row) {
  return std::max(row.estimate.value_or(0), row.exact.value_or(0));
}

std::vector<ResultCell> result_cells(const Result& row, const Report& report, bool wide) {
  const double error = row.std_error.value_or(0);
  const double exact_error = std::max(row.exact_error.value_or(0), std::isfinite(error) ? error : 0);
  const bool validated = report.verdict.has_value();
  const bool shows_solver = wide || !validated;
  constexpr std::array relations{"", " or more", " or less"};
  std::vector<ResultCell> cells;
  for (const Coordinate& coordinate : row.key.at) cells.push_back({coordinate.name, to_string(coordinate)});
  cells.insert(
      cells.end(),
      {{"estimate", rounded(row.estimate, error)},
       {"std error", rounded(row.std_error, error)},
       {"95% interval", row.interval && !validated
                            ? rounded(row.interval->low, error) + " to " + rounded(row.interval->high, error)
                            : ""},
       {"method", row.method},
       {"bias bound", brief(row.bias_bound)},
       {"exact", rounded(row.exact, exact_error)},
       {"error", shows_solver ? brief(row.exact_error) : ""},
       {"formula", shows_solver ? row.formula : ""},
       {"claimed", rounded(row.claimed, exact_error) + relations.at(static_cast<std::size_t>(row.relation))},
       {"bias", rounded(row.bias(), exact_error)},
       {"p-value", brief(row.p_value)},
       {"resolution", brief(row.resolution)},
       {"verdict", std::string(row.verdict ? to_string(*row.verdict) : "")},
       {"note", wide ? row.note : row.note.substr(0, row.note.find(", so "))}});
  return cells;
}

std::string verdict_counts(const Report& report) {
  VerdictCounts all;
  for (const Result& row : report.results) all.add(row, 1);
  return all.text().empty() ? "nothing to compare" : all.text();
}

std::string verdict_counts(const Report& report, const std::vector<const Result*>& shown) {
  VerdictCounts visible;
  VerdictCounts hidden;
  for (const Result& row : report.results) hidden.add(row, 1);
  for (const Result* row : shown) {
    visible.add(*row, 1);
    hidden.add(*row, -1);
  }
  return hidden.text().empty() ? verdict_counts(report) : visible.text() + "; not shown: " + hidden.text();
}

std::string verdict_reason(const Report& report) {
  if (report.verdict != Verdict::inconclusive) return "";
  if (!main_result_is_checked(report.results)) return why_main_result_is_unchecked(report.results);
  const auto open = std::ranges::find(report.findings, Verdict::inconclusive, &Finding::verdict);
  return open == report.findings.end() ? ""
                                       : fmt::format("No point of {} could be decided.", open->hypothesis);
}

std::vector<std::string> unchecked_lines(const Report& report) {
  if (!report.verdict) return {};
  std::map<Unchecked, std::vector<std::string>> by_reason;
  for (const UncheckedResult& result : unchecked_results(report.results)) {
    by_reason[result.reason].push_back(fmt::format(
        "{}{} ({} row{})", result.name, result.hypothesis.empty() ? "" : " in " + result.hypothesis,
        result.rows, result.rows == 1 ? "" : "s"));
  }
  std::vector<std::string> lines;
  lines.reserve(by_reason.size() + 1);
  for (const auto& [reason, names] : by_reason)
    lines.push_back(fmt::format("Unchecked ({}): {}", to_string(reason), fmt::join(names, ", ")));
  if (const auto names = solved_only_results(report.results); !names.empty())
    lines.push_back(fmt::format("Solved but not simulated: {}", fmt::join(names, ", ")));
  return lines;
}

std::string finding_details(const Finding& finding) {
  if (finding.verdict != Verdict::fail)
    return fmt::format("({} point{})", finding.points, finding.points == 1 ? "" : "s");
  const Result& worst = finding.worst;
  const double error = worst.std_error.value_or(0);
  std::string text = fmt::format("at {} of {}; the worst is {}, with a bias of {}", finding.failures,
                                 finding.points, to_string(worst.key), rounded(worst.bias(), error));
  if (const auto bias = worst.bias_interval())
    text += fmt::format(" (95%: {} to {})", rounded(bias->low, error), rounded(bias->high, error));
  return text;
}

std::string_view stop_text(StopReason reason) {
  constexpr std::array texts{"", "Stopped early by a signal; the results are those so far",
                             "Stopped at the wanted precision", "Stopped at the time limit",
                             "Stopped because the wanted precision is out of reach"};
  return texts.at(static_cast<std::size_t>(reason));
}

}  // namespace crosspath
