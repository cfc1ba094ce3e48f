// A table as a square matrix, with or without labels.

#include <fmt/core.h>

#include <algorithm>

#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/table.hpp"

namespace crosspath {
namespace {

constexpr std::size_t max_matrix_size = 2000;

/// Whether the labels are the counting numbers, from 0 or from 1.
bool counts_up(const std::vector<std::string>& labels) {
  const std::size_t first = labels.front() == "0" ? 0 : 1;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] != std::to_string(first + i)) return false;
  }
  return true;
}

/// Whether the first column has the first row's distinct cells, as labels with a 0 in the corner do.
bool repeats_first_row(const Table& table) {
  std::vector<std::string> labels;
  for (std::size_t i = 1; i < table.rows(); ++i) {
    if (table.cell(0, i) != table.cell(i, 0)) return false;
    labels.emplace_back(table.cell(i, 0));
  }
  // A covariance matrix is symmetric too, so they must also count up, and the corner cannot be a variance.
  return labels.size() > 1 && table.cell(0, 0) == "0" && counts_up(labels);
}

/// Refuses what can only be a row or a column of numbers too many.
void add_label(std::vector<std::string>& labels, std::string_view cell, const Table& table) {
  const std::string label = plain_label(cell);
  const bool fraction = parse_number(label).is_number() && label.find_first_of(".,") != std::string::npos;
  if (fraction || label.empty() || std::ranges::count(labels, label) > 0) {
    table.fail(fmt::format(
        "with {} rows and {} columns, {} would be a label, but it is a fraction, a blank or a repeat; "
        "make the matrix square, with distinct labels",
        table.rows(), table.columns(), quoted_cell(cell)));
  }
  labels.push_back(label);
}

void align_columns(LabelledMatrix& matrix, const Table& table) {
  if (matrix.row_labels.empty() || matrix.column_labels.empty()) return;
  std::vector<std::string> names(matrix.column_labels.size());
  std::ranges::transform(matrix.column_labels, names.begin(), lower_case);
  std::vector<std::size_t> order;
  for (const std::string& label : matrix.row_labels) {
    const auto exact = std::ranges::find(matrix.column_labels, label) - matrix.column_labels.begin();
    const auto alike = std::ranges::find(names, lower_case(label)) - names.begin();
    const auto column = static_cast<std::size_t>(exact < std::ssize(names) ? exact : alike);
    if (column < names.size() && std::ranges::find(order, column) == order.end()) order.push_back(column);
  }
  if (order.empty() || counts_up(matrix.row_labels) || counts_up(matrix.column_labels)) {
    if (order.size() < names.size()) return;  // Such as "from A" and "to A", which keep their order.
  } else if (order.size() < names.size()) {
    const auto lone = std::ranges::find_if(matrix.row_labels, [&](const std::string& label) {
      return std::ranges::count(names, lower_case(label)) != 1;
    });
    table.fail(fmt::format("the labels of the rows and of the columns differ{}; name each once in both",
                           lone == matrix.row_labels.end() ? "" : ", as " + quoted_cell(*lone) + " does"));
  }
  for (std::vector<double>& row : matrix.rows) {
    const std::vector<double> written = row;
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = written[order[j]];
  }
  matrix.column_labels = matrix.row_labels;
}

}  // namespace

/// Labels that are numbers can be told from entries only by the table's shape, or by a corner cell of text.
Table::MatrixPlace Table::locate_matrix() const {
  MatrixPlace place;
  for (std::size_t i = 0; i < columns(); ++i) {
    if (mostly(i, [](std::string_view text) { return parse_number(text).is_number(); })) {
      place.columns.push_back(i);
    } else if (!place.labels || (find(cell(0, i)) && !find(cell(0, *place.labels)))) {
      place.labels = i;
    }
  }
  const bool corner = !has_header_ && cell(0, 0).empty() && place.columns.size() == rows();
  if (!place.labels &&
      (corner || place.columns.size() == rows() + 1 || (!has_header_ && repeats_first_row(*this)))) {
    place.labels = 0;
    place.columns.erase(place.columns.begin());
  }
  place.labels_on_top = !has_header_ && rows() == place.columns.size() + 1;
  return place;
}

LabelledMatrix Table::matrix() const {
  if (std::max(rows(), columns()) > max_matrix_size + 1)
    fail(fmt::format("the matrix is past the limit of {} rows and columns; merge some", max_matrix_size));
  const MatrixPlace place = locate_matrix();
  Table body = *this;
  if (place.labels_on_top) body.records_.rows.erase(body.records_.rows.begin());
  const std::size_t size = body.rows();
  if (size == 0 || place.columns.size() != size) {
    fail(fmt::format(
        "there are {} rows and {} columns of numbers; make the matrix square, with a row for each "
        "column",
        rows(), place.columns.size()));
  }
  LabelledMatrix matrix{.rows = std::vector(size, std::vector<double>(size))};
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t column = place.columns[i];
    const std::vector<double> values = body.numbers(column);
    for (std::size_t row = 0; row < size; ++row) matrix.rows[row][i] = values[row];
    if (place.labels) add_label(matrix.row_labels, body.cell(i, *place.labels), *this);
    if (has_header_ || place.labels_on_top)
      add_label(matrix.column_labels, has_header_ ? names_[column] : cell(0, column), *this);
  }
  align_columns(matrix, *this);
  return matrix;
}

}  // namespace crosspath
