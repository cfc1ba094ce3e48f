#pragma once

// Splitting text into rows of cells, and finding the table among them.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/data/table/options.hpp"

namespace crosspath {

/// The rows of a file that are not blank. The cells lie end to end in one buffer, so that a cell costs four
/// bytes beside its text.
struct Records {
  struct Row {
    std::uint32_t first_cell;
    /// Up to the last cell that is not empty.
    std::uint32_t width;
    std::uint32_t line;
  };

  std::string text;
  /// Cell i is text[bounds[i], bounds[i + 1]).
  std::vector<std::uint32_t> bounds{0};
  std::vector<Row> rows;
  char separator = ',';

  /// Empty past the end of the row.
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    if (column >= rows[row].width) return {};
    const std::size_t i = rows[row].first_cell + column;
    return {text.data() + bounds[i], bounds[i + 1] - bounds[i]};
  }
};

/// Splits as RFC 4180 does, but trims each cell. Throws InputError for a quote that is never closed.
Records split_records(std::string text, const std::string& file, const TableOptions& options);

struct Layout {
  /// The row that names the columns.
  std::optional<std::size_t> header;
  /// The data are the rows from `begin` up to `end`.
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// Tells the data from titles, headers, totals and footnotes.
Layout find_layout(const Records& records, std::optional<bool> has_header);

}  // namespace crosspath
