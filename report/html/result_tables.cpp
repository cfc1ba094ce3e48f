#include "crosspath/report/html/result_tables.hpp"

#include <fmt/core.h>

#include "crosspath/report/markup.hpp"
#include "crosspath/report/result_text.hpp"

namespace crosspath::report {
namespace {

/// Such results share one table.
bool is_single(const Result& row) {
  return row.key.at.empty() && row.hypothesis.empty();
}

std::string group_table(const ResultGroup& group, const Report& report, std::size_t most_rows) {
  std::vector<std::string> header{"result"};
  for (const ResultCell& cell : result_cells(*group.rows.front(), report, true))
    header.push_back(cell.heading);
  std::vector<Row> rows;
  for (const Result* row : group.thinned(most_rows, 10 * most_rows)) {
    rows.push_back(
        {.cells = {is_single(*row) ? row->key.name : ""}, .failed = row->verdict == Verdict::fail});
    for (ResultCell& cell : result_cells(*row, report, true))
      rows.back().cells.push_back(std::move(cell.text));
  }
  const std::string html = table(group.title, header, rows);
  if (rows.size() == group.rows.size()) return html;
  return html +
         fmt::format("<p class=\"remark\">{} of {} rows are shown; the CSV and JSON output have all.</p>\n",
                     rows.size(), group.rows.size());
}

}  // namespace

std::string result_tables(const Report& report, std::size_t most_rows) {
  const auto title_of = [](const Result& row) { return is_single(row) ? "Single results" : row_title(row); };
  std::string html;
  for (const ResultGroup& group : group_results(report, title_of))
    html += group_table(group, report, most_rows);
  return html;
}

}  // namespace crosspath::report
