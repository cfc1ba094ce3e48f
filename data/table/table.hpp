#pragma once

// The one reader of data files. docs/data.md describes what it accepts.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "crosspath/data/table/number_cell.hpp"
#include "crosspath/data/table/options.hpp"
#include "crosspath/data/table/records.hpp"
#include "crosspath/data/table/times.hpp"

namespace crosspath {

inline constexpr std::size_t max_table_bytes = std::size_t{1} << 30U;

/// Data that is already in memory. NaN and empty text are missing values; dates are text.
struct DataColumn {
  std::string name;
  std::variant<std::vector<double>, std::vector<std::string>> values;
};

struct LabelledMatrix {
  std::vector<std::vector<double>> rows;
  /// Empty if there are none.
  std::vector<std::string> row_labels = {};
  std::vector<std::string> column_labels = {};

  /// Of a square matrix, whichever it has.
  [[nodiscard]] const std::vector<std::string>& labels() const {
    return row_labels.empty() ? column_labels : row_labels;
  }
};

/// Rows and columns of text, which are read as numbers or times on request. Every failure is an InputError
/// that names the file, the line and the remedy; whatever is passed over goes to TableOptions::warn.
class Table {
 public:
  /// "-" is standard input.
  static Table load(const std::string& path, TableOptions options = {});
  static Table parse(std::string bytes, std::string name, TableOptions options = {});
  static Table from_columns(const std::vector<DataColumn>& columns, TableOptions options = {});

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const TableOptions& options() const { return options_; }
  [[nodiscard]] std::size_t rows() const { return records_.rows.size(); }
  [[nodiscard]] std::size_t columns() const { return names_.size(); }
  [[nodiscard]] bool has_header() const { return has_header_; }
  /// A column that has no name goes by its position: "1", "2", ...
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    return records_.cell(row, column);
  }
  [[nodiscard]] std::size_t line(std::size_t row) const { return records_.rows[row].line; }

  /// By name, whatever its case, spaces and punctuation, or else by position from 1.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view column) const;
  [[nodiscard]] std::size_t column(std::string_view column) const;
  /// The column of the first of these names that the table has.
  [[nodiscard]] std::optional<std::size_t> find_any(const std::vector<std::string_view>& columns) const;
  /// The only column of dates or times of day, or else one with a name such as "time".
  [[nodiscard]] std::optional<std::size_t> time_column() const;
  /// The columns of numbers, other than `taken` and, if there is a choice, times and row numbers.
  [[nodiscard]] std::vector<std::size_t> value_columns(const std::vector<std::size_t>& taken = {}) const;
  /// The only one of those; if there are several, the message asks for `option`.
  [[nodiscard]] std::size_t value_column(const std::vector<std::size_t>& taken = {},
                                         std::string_view option = "column") const;

  /// Refuses a missing value in these columns, or drops its row with a warning if the options say so. Call it
  /// before reading any of them, except for a series, in which a dropped row would shift the rest.
  void require_complete(const std::vector<std::size_t>& columns);
  /// Refuses a missing value.
  [[nodiscard]] std::vector<double> numbers(std::size_t column,
                                            PercentSign percent = PercentSign::fraction) const;
  /// NaN for a missing value.
  [[nodiscard]] std::vector<double> numbers_or_nan(std::size_t column,
                                                   PercentSign percent = PercentSign::fraction) const;
  [[nodiscard]] Times times(std::size_t column) const;
  /// The rows in the order of time. Refuses a time that is repeated and, unless the options say to skip what
  /// is missing or `gaps_allowed`, a step that is missing.
  [[nodiscard]] Series series(std::size_t time_column, bool gaps_allowed = false) const;
  /// Where a series skips a step, for a message; empty if it never does.
  [[nodiscard]] std::string describe_gaps(const Series& series, std::size_t time_column) const;
  /// The whole table as a square matrix, with or without labels. Labelled columns are put in the rows' order.
  [[nodiscard]] LabelledMatrix matrix() const;

  [[noreturn]] void fail(std::string_view problem) const;
  [[noreturn]] void fail(std::size_t row, std::size_t column, std::string_view problem) const;
  void warn(std::string_view problem) const;

 private:
  struct MatrixPlace {
    std::vector<std::size_t> columns;
    /// The column of row labels.
    std::optional<std::size_t> labels;
    /// Whether the first row of data is really the column labels.
    bool labels_on_top = false;
  };

  Table(std::string name, TableOptions options);
  [[nodiscard]] MatrixPlace locate_matrix() const;
  void adopt(const Layout& layout);
  [[nodiscard]] bool mostly(std::size_t column, bool (*test)(std::string_view)) const;
  [[nodiscard]] std::string listed(const std::vector<std::size_t>& columns) const;
  [[nodiscard]] DecimalMark decimal_mark(std::size_t column) const;
  [[nodiscard]] DecimalMark settle_decimal_mark(std::size_t row, std::size_t column) const;
  [[nodiscard]] DateOrder date_order(std::size_t column) const;
  [[nodiscard]] Times numeric_times(std::size_t column) const;

  std::string name_;
  TableOptions options_;
  Records records_;
  std::vector<std::string> names_;
  bool has_header_ = false;
};

/// A cell as a message shows it: in quotes, and cut short if it is long.
std::string quoted_cell(std::string_view cell);

}  // namespace crosspath
