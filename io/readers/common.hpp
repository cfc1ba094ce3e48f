#pragma once

// The parts of a scenario that several models have.

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/io/node.hpp"
#include "crosspath/io/table/table.hpp"

namespace crosspath {

/// `{ type = "…", … }`, or a number for a constant.
Distribution read_distribution(const Node& node);
/// A number, or `{ type = "…", … }`. The model calls Rate::intensity_on, which checks the sign.
Rate read_rate(const Node& node);

/// The table named by the key `file` of `node`, read with the keys that settle ambiguity (`decimal`,
/// `date_order`, ...). Its warnings go to the scenario. List the keys with `with_table_keys`.
Table read_table(const Node& node);
/// For Node::allow: `keys`, `file`, and the other keys that `read_table` reads.
std::vector<std::string_view> with_table_keys(std::vector<std::string_view> keys);
/// The column that `node[key]` gives by name or by position.
std::size_t read_column(const Node& node, std::string_view key, const Table& table);

/// A list, or `{ file, column }` in the order of the file's rows.
std::vector<double> read_numbers(const Node& node);
/// A list, or `{ file, column, time_column }` in the order of time, with gaps refused.
std::vector<double> read_series(const Node& node);
/// A list of rows, or `{ file }` or a file's name for a square matrix. Percent signs are applied, and so is
/// `percent = true`.
LabelledMatrix read_matrix(const Node& node);
/// The same, but rows that all sum to about 100 are taken to be in percent.
LabelledMatrix read_probability_matrix(const Node& node);

}  // namespace crosspath
