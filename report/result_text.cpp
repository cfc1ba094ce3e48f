#include "crosspath/report/result_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "crosspath/report/thinning.hpp"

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
  std::string counts;
  for (const Verdict verdict : {Verdict::fail, Verdict::pass, Verdict::inconclusive}) {
    const auto count = std::ranges::count(report.results, std::optional(verdict), &Result::verdict);
    if (count > 0) counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", count, to_string(verdict));
  }
  return counts.empty() ? "nothing to compare" : counts;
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
