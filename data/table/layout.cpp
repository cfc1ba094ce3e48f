// Where the table lies among a file's rows.

#include <algorithm>
#include <array>
#include <set>

#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/number_cell.hpp"
#include "crosspath/data/table/records.hpp"
#include "crosspath/data/table/time_cell.hpp"

namespace crosspath {
namespace {

constexpr std::size_t sample_rows = 60;
constexpr std::size_t max_title_rows = 12;
constexpr std::size_t max_footer_rows = 8;

bool is_value(std::string_view cell) {
  return parse_number(cell).is_number() || parse_time(cell).has_value();
}

bool is_unit(std::string_view cell) {
  constexpr auto words = std::to_array<std::string_view>(
      {"%", "percent", "unit", "units", "usd", "eur", "gbp", "$", "€", "£", "yyyy-mm-dd"});
  return cell.starts_with('(') || cell.starts_with('[') ||
         std::ranges::find(words, lower_case(cell)) != words.end();
}

bool is_total(std::string_view cell) {
  constexpr auto words = std::to_array<std::string_view>(
      {"total", "totals", "grand total", "sum", "summe", "gesamt", "totaal", "totale", "average", "mean"});
  if (cell.ends_with(':')) cell.remove_suffix(1);
  return std::ranges::find(words, lower_case(cell)) != words.end();
}

/// "about 5", "<10", "inf", "#DIV/0!" or full-width digits: under a header, a value to be reported, and not a
/// second header.
bool is_spoilt_value(std::string_view cell) {
  const std::size_t space = cell.rfind(' ');
  return cell.find_first_of("0123456789<>~#") == 0 || cell.starts_with("\xEF\xBC") ||
         lower_case(cell) == "inf" || lower_case(cell) == "infinity" ||
         (space != std::string_view::npos && parse_number(cell.substr(space + 1)).is_number());
}

/// Judges rows against the columns that hold numbers or times in the later rows of a sample.
class Shape {
 public:
  explicit Shape(const Records& records)
      : records_(records), sampled_(std::min(records.rows.size(), sample_rows)) {
    std::vector<std::size_t> widths;
    for (std::size_t row = sampled_ / 2; row < sampled_; ++row) widths.push_back(records.rows[row].width);
    std::ranges::sort(widths);
    // Footnotes may outnumber the rows of a short table.
    const std::size_t usual = widths[widths.size() / 2];
    holds_values_.resize(usual == 1 && records.separator != '\n' ? widths.back() : usual);
    for (std::size_t column = 0; column < width(); ++column) {
      int votes = 0;
      for (std::size_t row = sampled_ / 2; row < sampled_; ++row) {
        const std::string_view cell = records.cell(row, column);
        if (!is_missing(cell)) votes += is_value(cell) ? 2 : -1;
      }
      holds_values_[column] = votes > 0;
    }
  }

  struct Census {
    std::size_t filled = 0;
    // In the columns that hold values:
    std::size_t values = 0;
    std::size_t words = 0;
  };

  [[nodiscard]] Census census(std::size_t row) const {
    Census found;
    for (std::size_t column = 0; column < records_.rows[row].width; ++column) {
      const std::string_view cell = records_.cell(row, column);
      found.filled += static_cast<std::size_t>(!cell.empty());
      if (column < width() && holds_values_[column] && !is_missing(cell))
        ++(is_value(cell) ? found.values : found.words);
    }
    return found;
  }

  [[nodiscard]] std::size_t width() const { return holds_values_.size(); }
  [[nodiscard]] std::size_t sampled() const { return sampled_; }
  [[nodiscard]] bool has_values() const { return std::ranges::count(holds_values_, true) > 0; }
  /// A title fills one cell; a header fills most, though it may leave the corner empty.
  [[nodiscard]] bool is_wide(std::size_t row) const {
    return 2 * census(row).filled > width() || (width() == 2 && records_.rows[row].width == 2);
  }
  [[nodiscard]] bool is_data(std::size_t row) const {
    return census(row).words == 0 && census(row).values > 0 && is_wide(row);
  }
  [[nodiscard]] bool is_names(std::size_t row) const {
    return census(row).values == 0 && census(row).words > 0 && is_wide(row);
  }
  [[nodiscard]] bool is_spoilt(std::size_t row) const {
    for (std::size_t column = 0; column < width(); ++column) {
      if (holds_values_[column] && !is_spoilt_value(records_.cell(row, column))) return false;
    }
    return true;
  }
  /// Such as ",USD,-".
  [[nodiscard]] bool is_units(std::size_t row) const {
    for (std::size_t column = 0; column < records_.rows[row].width; ++column) {
      const std::string_view cell = records_.cell(row, column);
      if (!cell.empty() && cell != "-" && (!is_unit(cell) || is_value(cell))) return false;
    }
    return width() > 1;
  }
  [[nodiscard]] bool follows_blank(std::size_t row) const {
    return row > 0 && records_.rows[row].line > records_.rows[row - 1].line + 1;
  }

  /// How well a row would name the columns: group names repeat, and units are not names.
  [[nodiscard]] std::size_t distinct_names(std::size_t row) const {
    std::set<std::string_view> names;
    for (std::size_t column = 0; column < records_.rows[row].width; ++column) {
      const std::string_view cell = records_.cell(row, column);
      if (!cell.empty() && !is_unit(cell)) names.insert(cell);
    }
    return names.size();
  }

 private:
  const Records& records_;
  std::size_t sampled_;
  std::vector<bool> holds_values_;
};

/// The last row of names above the data. Details of an export may look like data, so names that follow a
/// blank line near the top start the search afresh.
std::optional<std::size_t> last_names_row(const Shape& shape) {
  std::optional<std::size_t> found;
  for (std::size_t row = 0; row < shape.sampled(); ++row) {
    if (shape.is_names(row)) found = row;
    if (!shape.is_data(row)) continue;
    std::size_t next = row + 1;
    const std::size_t end = std::min(shape.sampled() - 1, max_title_rows);
    while (next < end && !(shape.follows_blank(next) && shape.is_names(next))) ++next;
    if (next >= end || next > shape.sampled() / 2) break;
    row = next - 1;
  }
  return found;
}

Layout find_top(const Shape& shape, std::optional<bool> has_header) {
  std::size_t first = 0;
  while (first < shape.sampled() && !shape.is_wide(first) && shape.census(first).values == 0) ++first;
  if (first == shape.sampled()) first = 0;
  if (has_header == false) return {.header = {}, .begin = first};
  auto last = last_names_row(shape);
  if (!last) {
    const bool names = has_header == true || !shape.has_values() || shape.census(first).words > 0;
    return names ? Layout{.header = first, .begin = first + 1} : Layout{.header = {}, .begin = first};
  }
  const auto continues = [&](std::size_t row) {
    return row > 0 && !shape.follows_blank(row) && shape.is_names(row - 1);
  };
  if (continues(*last) && shape.is_spoilt(*last)) --*last;
  const bool units_below = continues(*last) && shape.distinct_names(*last - 1) > shape.distinct_names(*last);
  return {.header = units_below ? *last - 1 : *last, .begin = *last + 1};
}

bool is_footer(const Records& records, const Shape& shape, std::size_t row) {
  const std::string_view first = records.cell(row, 0);
  // A single word may be the id of a row whose values are missing.
  const bool prose = first.find_first_of(" :*") != std::string_view::npos || shape.follows_blank(row);
  if (records.rows[row].width == 1 &&
      (first.starts_with("```") || (shape.width() > 1 && prose && !is_value(first))))
    return true;
  for (std::size_t column = 0; column < records.rows[row].width; ++column) {
    if (!records.cell(row, column).empty()) return is_total(records.cell(row, column));
  }
  return false;
}

}  // namespace

Layout find_layout(const Records& records, std::optional<bool> has_header) {
  if (records.rows.empty()) return {};
  const Shape shape(records);
  Layout layout = find_top(shape, has_header);
  layout.end = records.rows.size();
  if (layout.header && layout.begin < layout.end && shape.is_units(layout.begin)) ++layout.begin;
  while (layout.end > layout.begin && records.rows.size() - layout.end < max_footer_rows &&
         is_footer(records, shape, layout.end - 1)) {
    --layout.end;
  }
  return layout;
}

}  // namespace crosspath
