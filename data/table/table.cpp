// Making a table.

#include "crosspath/data/table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "crosspath/data/files.hpp"
#include "crosspath/data/table/decode.hpp"
#include "crosspath/engine/errors.hpp"

namespace crosspath {

std::string quoted_cell(std::string_view cell) {
  std::size_t size = std::min<std::size_t>(cell.size(), 60);
  while (size > 0 && size < cell.size() && (static_cast<unsigned char>(cell[size]) & 0xC0U) == 0x80) --size;
  return fmt::format("'{}{}'", cell.substr(0, size), size < cell.size() ? "..." : "");
}

Table::Table(std::string name, TableOptions options) : name_(std::move(name)), options_(std::move(options)) {}

Table Table::load(const std::string& path, TableOptions options) {
  return parse(read_file(path, max_table_bytes), path == "-" ? "standard input" : path, std::move(options));
}

Table Table::parse(std::string bytes, std::string name, TableOptions options) {
  Table table(std::move(name), std::move(options));
  if (bytes.size() > max_table_bytes) table.fail("the data are past the limit of 1024 MB; shorten them");
  DecodedText decoded = decode_text(std::move(bytes), table.name_, table.options_.encoding);
  if (decoded.assumed_code_page) {
    table.warn(fmt::format("this is not UTF-8, so it is read as Windows-1252; if names look wrong, give {}",
                           table.options_.spelt("encoding", "NAME")));
  }
  table.records_ = split_records(std::move(decoded.text), table.name_, table.options_);
  table.adopt(find_layout(table.records_, table.options_.header));
  return table;
}

Table Table::from_columns(const std::vector<DataColumn>& columns, TableOptions options) {
  options.decimal = options.decimal.value_or(DecimalMark::point);
  Table table("data", std::move(options));
  const auto size = [](const DataColumn& column) {
    return std::visit([](const auto& values) { return values.size(); }, column.values);
  };
  if (columns.empty() || size(columns[0]) == 0) table.fail("there are no values; give at least one column");
  for (const DataColumn& column : columns) {
    table.names_.push_back(column.name.empty() ? std::to_string(table.columns() + 1) : column.name);
    if (size(column) != size(columns[0])) {
      table.fail(fmt::format("column {} has {} values and the first has {}; make them equally long",
                             quoted_cell(table.names_.back()), size(column), size(columns[0])));
    }
  }
  Records& records = table.records_;
  for (std::size_t row = 0; row < size(columns[0]); ++row) {
    records.rows.push_back({static_cast<std::uint32_t>(records.bounds.size() - 1),
                            static_cast<std::uint32_t>(columns.size()), static_cast<std::uint32_t>(row + 1)});
    for (const DataColumn& column : columns) {
      const auto* numbers = std::get_if<0>(&column.values);
      records.text += numbers != nullptr ? fmt::format("{}", (*numbers)[row])
                                         : std::string(trim(std::get<1>(column.values)[row]));
      records.bounds.push_back(static_cast<std::uint32_t>(records.text.size()));
    }
    if (records.text.size() > max_table_bytes)
      table.fail("the data are past the limit of 1024 MB; shorten them");
  }
  table.has_header_ = true;
  return table;
}

void Table::adopt(const Layout& layout) {
  auto& all = records_.rows;
  if (all.empty()) fail("the file is empty; export it again");
  if (layout.begin >= layout.end) fail("there are no rows of data under the header; export the file again");
  std::vector<std::size_t> passed;
  for (std::size_t row = 0; row < layout.begin; ++row) {
    if (row != layout.header) passed.push_back(row);
  }
  for (std::size_t row = layout.end; row < all.size(); ++row) passed.push_back(row);
  for (const std::size_t row : passed) {
    const auto* const what = row < layout.begin ? "a title or a heading" : "a total or a footnote";
    warn(fmt::format("line {} ({}) is left out as {}", line(row), quoted_cell(cell(row, 0)), what));
  }

  has_header_ = layout.header.has_value();
  const std::size_t named = has_header_ ? all[*layout.header].width : 0;
  std::size_t width = named;
  for (std::size_t row = layout.begin; row < layout.end; ++row) {
    width = std::max<std::size_t>(width, all[row].width);
    if (has_header_ && width > named) {
      throw InputError(fmt::format(
          "{}:{}: the row has {} cells and the header has {}; name every column, and put quotes round any "
          "value that holds the separator, such as \"1,234.5\"",
          name_, line(row), width, named));
    }
  }
  for (std::size_t column = 0; column < width; ++column) {
    const std::string_view name = has_header_ ? cell(*layout.header, column) : "";
    names_.push_back(name.empty() ? std::to_string(column + 1) : std::string(name));
  }
  const std::size_t first_line = has_header_ ? line(layout.begin - 1) + 1 : line(layout.begin);
  all.resize(layout.end);
  all.erase(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(layout.begin));
  if (const std::size_t blank = all.back().line - first_line + 1 - rows(); width == 1 && blank > 0) {
    warn(fmt::format("blank lines among the values are left out ({} of them); they may be missing values",
                     blank));
  }
}

void Table::require_complete(const std::vector<std::size_t>& columns) {
  std::size_t kept = 0;
  std::size_t first_dropped = 0;
  for (std::size_t row = 0; row < rows(); ++row) {
    const auto lacking =
        std::ranges::find_if(columns, [&](std::size_t i) { return is_missing(cell(row, i)); });
    if (lacking == columns.end()) {
      records_.rows[kept++] = records_.rows[row];
    } else if (!options_.skip_missing) {
      fail(row, *lacking,
           fmt::format("the value is missing ({}); fill it in, or leave such rows out with {}",
                       quoted_cell(cell(row, *lacking)), options_.spelt("missing", "skip")));
    } else if (first_dropped == 0) {
      first_dropped = line(row);
    }
  }
  if (kept == 0) fail(fmt::format("every row lacks a value in {}; check the columns", listed(columns)));
  if (kept < rows()) {
    warn(fmt::format("rows with a missing value are left out: {} of {}, the first at line {}", rows() - kept,
                     rows(), first_dropped));
  }
  records_.rows.resize(kept);
}

void Table::fail(std::string_view problem) const {
  throw InputError(fmt::format("{}: {}", name_, problem));
}

void Table::fail(std::size_t row, std::size_t column, std::string_view problem) const {
  throw InputError(
      fmt::format("{}:{}: column {}: {}", name_, line(row), quoted_cell(names_[column]), problem));
}

void Table::warn(std::string_view problem) const {
  if (options_.warn) options_.warn(fmt::format("{}: {}", name_, problem));
}

}  // namespace crosspath
