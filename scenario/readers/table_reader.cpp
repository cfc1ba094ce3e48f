// Lists and matrices that a scenario gives in place or in a file.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/scenario/readers/common.hpp"

namespace crosspath {
namespace {

const std::vector<std::string_view>& option_keys() {
  static const std::vector<std::string_view> keys{"time_unit", "missing", "date_order", "decimal",
                                                  "separator", "header",  "skip_lines", "encoding"};
  return keys;
}

std::string option_text(const Node& node) {
  if (node.is_text()) return node.text();
  if (node.value().as<bool>() != nullptr) return node.flag() ? "yes" : "no";
  return std::to_string(node.whole(0, 1'000'000'000));
}

void divide(LabelledMatrix& matrix, double divisor) {
  for (std::vector<double>& row : matrix.rows) {
    for (double& entry : row) entry /= divisor;
  }
}

}  // namespace

std::vector<std::string_view> with_table_keys(std::vector<std::string_view> keys) {
  keys.emplace_back("file");
  keys.insert(keys.end(), option_keys().begin(), option_keys().end());
  return keys;
}

Table read_table(const Node& node) {
  TableOptions options{.warn = [node](const std::string& warning) { node.warn(warning); }};
  for (const std::string_view key : option_keys()) {
    if (!node.is_table() || !node.has(key)) continue;
    node[key].checked([&] { options.set(key, option_text(node[key])); });
  }
  const Node file = node.is_text() ? node : node["file"];
  const std::string path = file.file();
  try {
    return Table::parse(file.file_bytes(), path == "-" ? "standard input" : path, std::move(options));
  } catch (const InputError& error) {
    file.fail(error.what());
  }
}

std::size_t read_column(const Node& node, std::string_view key, const Table& table) {
  const std::string name = option_text(node[key]);
  try {
    return table.column(name);
  } catch (const InputError& error) {
    node[key].fail(error.what());
  }
}

std::size_t read_value_column(const Node& node, const Table& table, const std::vector<std::size_t>& taken) {
  return node.has("column") ? read_column(node, "column", table) : table.value_column(taken);
}

std::vector<double> read_numbers(const Node& node) {
  if (!node.is_table()) return node.numbers();
  node.allow(with_table_keys({"column"}));
  Table table = read_table(node);
  const std::size_t column = read_value_column(node, table);
  table.require_complete({column});
  return table.numbers(column);
}

std::vector<double> read_series(const Node& node) {
  if (!node.is_table()) return node.numbers();
  node.allow(with_table_keys({"column", "time_column"}));
  const Table table = read_table(node);
  std::vector<std::size_t> time;
  if (node.has("time_column")) {
    time.push_back(read_column(node, "time_column", table));
  } else if (const auto found = table.time_column(); found && table.columns() > 1) {
    time.push_back(*found);
  }
  const std::size_t column = read_value_column(node, table, time);
  return time.empty() ? table.numbers(column) : table.series(time[0]).ordered(table.numbers(column));
}

LabelledMatrix read_matrix(const Node& node) {
  if (!node.is_table() && !node.is_text()) return {.rows = node.matrix()};
  if (node.is_table()) node.allow(with_table_keys({"percent"}));
  LabelledMatrix matrix = read_table(node).matrix();
  if (node.is_table() && read_flag(node, "percent")) divide(matrix, 100);
  return matrix;
}

LabelledMatrix read_probability_matrix(const Node& node) {
  LabelledMatrix matrix = read_matrix(node);
  // The test is loose, so that a row in percent with a wrong sum is then reported for its sum.
  const auto in_percent = [](const std::vector<double>& row) {
    return std::abs(std::accumulate(row.begin(), row.end(), 0.0) - 100) < 25;
  };
  if (2 * std::ranges::count_if(matrix.rows, in_percent) > std::ssize(matrix.rows)) divide(matrix, 100);
  return matrix;
}

std::vector<std::vector<double>> in_order_of(const std::vector<std::string>& names,
                                             const LabelledMatrix& matrix, const Node& node,
                                             std::string_view remedy) {
  const std::vector<std::string>& labels = matrix.labels();
  std::vector<std::size_t> places;
  for (const std::string& name : names) {
    const auto found = std::ranges::find(labels, name);
    if (found == labels.end()) node.fail("no row is labelled \"" + name + "\"; " + std::string(remedy));
    places.push_back(static_cast<std::size_t>(found - labels.begin()));
  }
  std::vector<std::vector<double>> ordered(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    for (const std::size_t column : places) ordered[i].push_back(matrix.rows.at(places[i]).at(column));
  }
  return ordered;
}

}  // namespace crosspath
