#include "crosspath/io/report/result_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "crosspath/io/report/chart.hpp"
#include "crosspath/io/report/markup.hpp"

namespace crosspath::report {
namespace {

std::string two_digits(std::optional<double> value) {
  if (!value) return {};
  const bool plain = std::abs(*value) >= 10 && std::abs(*value) < 1e9;
  return plain ? fmt::format("{:.0f}", *value) : fmt::format("{:.2g}", *value);
}

/// With the digits that `error` leaves meaningful, and one more.
std::string significant(std::optional<double> value, double error) {
  if (!value) return {};
  if (*value == 0 || !(error > 0) || !std::isfinite(*value + error)) return fmt::format("{:.10g}", *value);
  const auto exponent = [](double x) { return static_cast<int>(std::floor(std::log10(std::abs(x)))); };
  const int digits = std::clamp(exponent(*value) - exponent(error) + 2, 2, 10);
  if (exponent(*value) < -5 || exponent(*value) > 11) return fmt::format("{:.{}e}", *value, digits - 1);
  return fmt::format("{:.{}f}", *value, std::max(0, digits - 1 - exponent(*value)));
}

std::vector<Fact> fields(const Result& row, bool with_name) {
  std::vector<Fact> all{{"result", with_name ? row.key.name : ""}};
  for (const Coordinate& coordinate : row.key.at) all.push_back({coordinate.name, to_string(coordinate)});
  const double error = row.std_error.value_or(row.exact_error.value_or(0));
  const auto shown = [&](std::optional<double> value) { return significant(value, error); };
  constexpr std::array relations{"", " or more", " or less"};
  all.insert(
      all.end(),
      {{"estimate", shown(row.estimate)},
       {"std error", two_digits(row.std_error)},
       {"95% interval",
        row.interval && !row.verdict ? shown(row.interval->low) + " to " + shown(row.interval->high) : ""},
       {"bias bound", two_digits(row.bias_bound)},
       {"analytic", shown(row.exact)},
       {"its error", two_digits(row.exact_error)},
       {"formula", row.formula},
       {"claimed", shown(row.claimed) + relations.at(static_cast<std::size_t>(row.relation))},
       {"bias", shown(row.bias())},
       {"p-value", two_digits(row.p_value)},
       {"resolution", two_digits(row.resolution)},
       {"verdict", std::string(row.verdict ? to_string(*row.verdict) : "")},
       {"note", row.note}});
  return all;
}

struct Group {
  std::string caption;
  /// Results with no coordinates share one table.
  bool is_mixed = false;
  std::vector<const Result*> rows = {};
};

std::string group_table(const Group& group, std::size_t most_rows) {
  const std::vector<std::size_t> chosen = spread(group.rows.size(), most_rows);
  std::vector<std::string> header;
  for (const Fact& field : fields(*group.rows.front(), true)) header.push_back(field.name);
  std::vector<Row> rows;
  std::size_t failures = 0;
  for (std::size_t i = 0; i < group.rows.size(); ++i) {
    const bool failed = group.rows[i]->verdict == Verdict::fail;
    if (!(failed && ++failures <= 10 * most_rows) && !std::ranges::binary_search(chosen, i)) continue;
    rows.push_back({.cells = {}, .failed = failed});
    for (Fact& field : fields(*group.rows[i], group.is_mixed))
      rows.back().cells.push_back(std::move(field.value));
  }
  const std::string html = table(group.caption, header, rows);
  if (rows.size() == group.rows.size()) return html;
  return html +
         fmt::format("<p class=\"remark\">{} of {} rows are shown; the CSV and JSON output have all.</p>\n",
                     rows.size(), group.rows.size());
}

}  // namespace

std::string result_tables(const Report& report, std::size_t most_rows) {
  std::vector<Group> groups;
  std::map<std::vector<std::string>, std::size_t> positions;
  for (const Result& row : report.results) {
    const bool mixed = row.key.at.empty() && row.hypothesis.empty();
    std::vector<std::string> signature{mixed ? "Single results" : row.key.name};
    if (!row.hypothesis.empty()) signature[0] = row.hypothesis + ": " + row.key.name;
    for (const Coordinate& coordinate : row.key.at) signature.push_back(coordinate.name);
    const std::size_t position = positions.emplace(signature, groups.size()).first->second;
    if (position == groups.size()) groups.push_back({signature[0], mixed});
    groups[position].rows.push_back(&row);
  }
  std::string html;
  for (const Group& group : groups) html += group_table(group, most_rows);
  return html;
}

}  // namespace crosspath::report
