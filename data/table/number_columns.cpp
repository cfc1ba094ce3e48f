// A table's columns as numbers.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/data/table/table.hpp"

namespace crosspath {
namespace {

std::optional<DecimalMark> mark_shown_by(const NumberCell& number) {
  if (number.with_point.has_value() == number.with_comma.has_value()) return {};
  return number.with_point ? DecimalMark::point : DecimalMark::comma;
}

}  // namespace

DecimalMark Table::decimal_mark(std::size_t column) const {
  if (options_.decimal) return *options_.decimal;
  std::optional<std::size_t> unclear;
  for (std::size_t row = 0; row < rows(); ++row) {
    if (cell(row, column).find_first_of(".,") == std::string_view::npos) continue;
    const NumberCell number = parse_number(cell(row, column));
    if (const auto mark = mark_shown_by(number)) return *mark;
    if (!unclear && number.with_point != number.with_comma) unclear = row;
  }
  return unclear ? settle_decimal_mark(*unclear, column) : DecimalMark::point;
}

/// For a column in which every mark is followed by three digits, as in the given cell.
DecimalMark Table::settle_decimal_mark(std::size_t row, std::size_t column) const {
  const NumberCell number = parse_number(cell(row, column), PercentSign::points);
  const bool has_point = cell(row, column).find('.') != std::string_view::npos;
  if (has_point && records_.separator == ',') return DecimalMark::point;
  for (std::size_t i = 0; i < std::min<std::size_t>(rows(), 1000); ++i) {
    for (std::size_t j = 0; j < records_.rows[i].width; ++j) {
      if (const auto mark = mark_shown_by(parse_number(cell(i, j)))) return *mark;
    }
  }
  const std::string readings = fmt::format(
      "{} is ambiguous: it is {} with {}, and {} with {}", quoted_cell(cell(row, column)), *number.with_point,
      options_.spelt("decimal", "point"), *number.with_comma, options_.spelt("decimal", "comma"));
  // Semicolons suggest a country in which a point groups thousands.
  if (!has_point || records_.separator == ';') fail(row, column, readings + "; give one of the two");
  warn(readings + "; the first is used");
  return DecimalMark::point;
}

std::vector<double> Table::numbers_or_nan(std::size_t column, PercentSign percent) const {
  const DecimalMark mark = decimal_mark(column);
  std::vector<double> values(rows(), std::nan(""));
  std::optional<std::size_t> first_marked;
  std::optional<std::size_t> first_bare;
  std::string_view symbol;
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    const NumberCell number = parse_number(text, percent);
    if (!number.with(mark)) {
      if (is_missing(text)) continue;
      fail(row, column,
           number.is_number()
               ? fmt::format("{} does not fit the column's decimal {}; write all the numbers one way",
                             quoted_cell(text), mark == DecimalMark::point ? "point" : "comma")
               : fmt::format("{} is not a finite number; correct it", quoted_cell(text)));
    }
    values[row] = *number.with(mark);
    if (number.symbol.empty()) {
      if (!first_bare && values[row] != 0) first_bare = row;
    } else if (!first_marked) {
      first_marked = row;
      symbol = number.symbol;
    }
    const bool differs = !number.symbol.empty() && number.symbol != symbol;
    if (differs || (symbol == "%" && first_bare)) {
      const std::size_t other = differs || *first_marked < row ? *first_marked : *first_bare;
      fail(row, column,
           fmt::format("{} is not in the unit of {} at line {}; use one unit throughout", quoted_cell(text),
                       quoted_cell(cell(other, column)), line(other)));
    }
  }
  return values;
}

std::vector<double> Table::numbers(std::size_t column, PercentSign percent) const {
  std::vector<double> values = numbers_or_nan(column, percent);
  for (std::size_t row = 0; row < rows(); ++row) {
    if (std::isnan(values[row]))
      fail(row, column, fmt::format("the value is missing ({}); fill it in", quoted_cell(cell(row, column))));
  }
  return values;
}

}  // namespace crosspath
