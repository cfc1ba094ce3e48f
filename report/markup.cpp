#include "crosspath/report/markup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crosspath/data/strings.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath::report {
namespace {

constexpr std::size_t max_listing_bytes = 200'000;

// No verdict rests on colour alone: each has its word, and a failed row is bold.
constexpr std::string_view style = R"(
html { font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1a1a1a; background: #fff; }
body { max-width: 1080px; margin: 0 auto; padding: 20px 24px; overflow-wrap: anywhere; }
h1 { font-size: 1.35rem; margin: 0 0 12px; }
article + article h1, .banner + article h1, .scroll + article h1 { margin-top: 48px; }
h2 { font-size: 1.1rem; margin: 26px 0 10px; padding-bottom: 3px; border-bottom: 1px solid #ccc; }
h1, h2, caption { break-after: avoid; }
.banner { padding: 10px 16px; border-left: 8px solid #666; background: #f3f3f3; break-inside: avoid; }
.banner > strong { font-size: 1.35rem; }
.banner p, .banner ul { margin: 4px 0; }
.banner.pass { border-color: #0072b2; background: #e8f2f8; }
.banner.fail { border-color: #d55e00; background: #fcebdf; }
.banner.inconclusive { border-color: #e69f00; background: #fdf6e3; }
.plots { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 18px 28px; }
figure { margin: 0; break-inside: avoid; }
figure h3 { font-size: 0.95rem; margin: 0; }
figure > svg { display: block; width: 100%; height: auto; font-size: 12px; }
figcaption, .remark { font-size: 0.8rem; color: #444; }
figcaption p { margin: 2px 0; }
figcaption span { display: inline-block; margin-right: 12px; }
figcaption svg { vertical-align: -2px; margin-right: 3px; }
.scroll { overflow-x: auto; margin: 14px 0; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
caption { text-align: left; font-weight: 600; font-size: 0.95rem; padding-bottom: 3px; }
th, td { padding: 2px 9px; text-align: left; border-bottom: 1px solid #e4e4e4; }
th { border-bottom-color: #666; vertical-align: bottom; }
tr { break-inside: avoid; }
.n { text-align: right; }
td.n { white-space: nowrap; }
tr.failed { font-weight: 700; background: #fcebdf; }
pre { font-size: 0.85rem; padding: 10px 12px; background: #f6f6f6; white-space: pre-wrap; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 2px 18px; }
dt { color: #444; }
dd { margin: 0; }
@media screen and (max-width: 720px) { .plots { grid-template-columns: minmax(0, 1fr); } }
@page { margin: 15mm; }
@media print {
  html { font-size: 11px; print-color-adjust: exact; }
  body { max-width: none; padding: 0; }
  .scroll { overflow: visible; }
  th, td { padding: 1px 4px; }
  td.n { white-space: normal; }
  article + article { break-before: page; }
}
)";

}  // namespace

std::string escaped(std::string_view text) {
  std::string html;
  for (const char letter : printable(text)) {
    const bool special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    html += special ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  return html;
}

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>\n", tag, escaped(text));
}

std::string bullet_list(const std::vector<std::string>& items) {
  std::string html;
  for (const std::string& item : items) html += element("li", item);
  return html.empty() ? "" : "<ul>\n" + html + "</ul>\n";
}

std::string listing(std::string_view text) {
  std::string html = "<pre>";
  if (text.ends_with('\n')) text.remove_suffix(1);
  for (const std::string_view line : split(text.substr(0, max_listing_bytes), '\n'))
    html += escaped(line) + "\n";
  html += "</pre>\n";
  if (text.size() <= max_listing_bytes) return html;
  return html + element("p", fmt::format("Only the first {} of {} bytes are shown.",
                                         with_separators(max_listing_bytes), with_separators(text.size())));
}

std::string table(std::string_view caption, const std::vector<std::string>& header,
                  const std::vector<Row>& rows) {
  if (rows.empty()) return {};
  std::string head;
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < header.size(); ++column) {
    if (std::ranges::all_of(rows, [&](const Row& row) { return row.cells[column].empty(); })) continue;
    const bool numbers =
        std::ranges::all_of(rows, [&](const Row& row) { return looks_numeric(row.cells[column]); });
    const char* const kind = numbers ? " class=\"n\"" : "";
    head += fmt::format("<th scope=\"col\"{}>{}</th>", kind, escaped(header[column]));
    for (std::size_t i = 0; i < rows.size(); ++i)
      lines[i] += fmt::format("<td{}>{}</td>", kind, escaped(rows[i].cells[column]));
  }
  std::string html = fmt::format("<div class=\"scroll\"><table>{}<thead><tr>{}</tr></thead><tbody>\n",
                                 element("caption", caption), head);
  for (std::size_t i = 0; i < rows.size(); ++i)
    html += fmt::format("<tr{}>{}</tr>\n", rows[i].failed ? " class=\"failed\"" : "", lines[i]);
  return html + "</tbody></table></div>\n";
}

std::string fact_list(const std::vector<Fact>& facts) {
  std::string html = "<dl>\n";
  for (const auto& [name, value] : facts) {
    if (!value.empty()) html += element("dt", name) + element("dd", value);
  }
  return html + "</dl>\n";
}

std::string banner(std::string_view kind, std::string_view headline, std::string_view html) {
  return fmt::format("<div class=\"banner {}\">{}{}</div>\n", kind, element("strong", headline), html);
}

std::string section(std::string_view heading, std::string_view html) {
  return html.empty() ? "" : fmt::format("<section>{}{}</section>\n", element("h2", heading), html);
}

std::string page(std::string_view title, std::string_view html) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
{}<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                     element("title", title), style, html);
}

}  // namespace crosspath::report
