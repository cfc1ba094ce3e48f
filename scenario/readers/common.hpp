#pragma once

// The parts of a scenario that several models have.

#include <span>

#include "crosspath/data/table/table.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/scenario/node.hpp"

namespace crosspath {

/// `{ type = "…", … }`, or a number for a constant.
Distribution read_distribution(const Node& node);
/// A number, or `{ type = "…", … }`. The model calls Rate::intensity_on, which checks the sign.
Rate read_rate(const Node& node);
/// The same, with a warning if the rate comes from a file that ends before the horizon.
Rate read_rate(const Node& node, Horizon horizon);

inline bool read_flag(const Node& table, std::string_view key, bool fallback = false) {
  return table.has(key) ? table[key].flag() : fallback;
}

/// `names` are in the order of the enumeration, and the first is the default.
template <class Enum>
Enum read_choice(const Node& table, std::string_view key, const std::vector<std::string_view>& names) {
  return static_cast<Enum>(table.has(key) ? table[key].choice(names) : 0);
}

/// The table named by the key `file` of `node`, read with the keys that settle ambiguity (`decimal`,
/// `date_order`, ...). Its warnings go to the scenario. List the keys with `with_table_keys`.
Table read_table(const Node& node);
/// For Node::allow: `keys`, `file`, and the other keys that `read_table` reads.
std::vector<std::string_view> with_table_keys(std::vector<std::string_view> keys);
/// The column that `node[key]` gives by name or by position.
std::size_t read_column(const Node& node, std::string_view key, const Table& table);

/// The column that `node["column"]` gives, or else the only one of numbers that is not among `taken`.
std::size_t read_value_column(const Node& node, const Table& table,
                              const std::vector<std::size_t>& taken = {});

/// A list, or `{ file, column }` in the order of the file's rows.
std::vector<double> read_numbers(const Node& node);
/// A list, or `{ file, column, time_column }` in the order of time, with gaps refused.
std::vector<double> read_series(const Node& node);
/// A list of rows, or `{ file }` or a file's name for a square matrix. Percent signs are applied, and so is
/// `percent = true`.
LabelledMatrix read_matrix(const Node& node);
/// The same, but rows that all sum to about 100 are taken to be in percent.
LabelledMatrix read_probability_matrix(const Node& node);
/// The rows and columns of a matrix that has a label for each of `names`, in their order. `remedy` ends the
/// error for a name that has no row.
std::vector<std::vector<double>> in_order_of(const std::vector<std::string>& names,
                                             const LabelledMatrix& matrix, const Node& node,
                                             std::string_view remedy);

}  // namespace crosspath
