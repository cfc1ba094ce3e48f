// Making a table, and finding its columns.

#include "crosspath/io/table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/io/files.hpp"
#include "crosspath/io/table/decode.hpp"

namespace crosspath {
namespace {

/// A name without case, spaces or punctuation.
std::string bare(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](unsigned char letter) { return letter < 128 && std::isalnum(letter) == 0; });
  return letters;
}

bool names_time(std::string_view name) {
  const std::string letters = bare(name);
  for (const char* word :
       {"t", "year", "years", "quarter", "month", "week", "day", "hour", "period", "timestamp"}) {
    if (letters == word) return true;
  }
  return letters.starts_with("date") || letters.ends_with("date") || letters.starts_with("time") ||
         letters.ends_with("time");
}

bool names_row(std::string_view name) {
  const std::string letters = bare(name);
  for (const char* word : {"rownames", "row", "index", "id", "no", "unnamed0"}) {
    if (letters == word) return true;
  }
  const std::string lower = lower_case(name);
  return lower.ends_with("_id") || lower.ends_with(" id");
}

}  // namespace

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

std::optional<std::size_t> Table::find(std::string_view column) const {
  std::vector<std::size_t> exact;
  std::vector<std::size_t> alike;
  const std::string wanted = bare(column);
  for (std::size_t i = 0; i < columns(); ++i) {
    if (names_[i] == column) exact.push_back(i);
    if (!wanted.empty() && bare(names_[i]) == wanted) alike.push_back(i);
  }
  const auto& found = exact.empty() ? alike : exact;
  if (found.size() > 1) {
    fail(fmt::format("columns {} and {} are both named {}; rename one, or give its position", found[0] + 1,
                     found[1] + 1, quoted_cell(column)));
  }
  if (!found.empty()) return found[0];
  for (std::size_t i = 0; i < columns(); ++i) {
    if (column == std::to_string(i + 1)) return i;
  }
  return {};
}

std::string Table::listed(const std::vector<std::size_t>& columns) const {
  std::string list;
  for (std::size_t i = 0; i < std::min<std::size_t>(columns.size(), 30); ++i)
    list += (i > 0 ? ", " : "") + quoted_cell(names_[columns[i]]);
  return columns.size() > 30 ? list + ", ..." : list;
}

std::size_t Table::column(std::string_view column) const {
  if (const auto found = find(column)) return *found;
  if (!has_header_) {
    fail(fmt::format("there is no header, and so no column {}; give its position, from 1 to {}, or give {}",
                     quoted_cell(column), columns(), options_.spelt("header", "yes")));
  }
  std::vector<std::size_t> all(columns());
  std::iota(all.begin(), all.end(), 0);
  fail(fmt::format("there is no column {}; use one of {}", quoted_cell(column), listed(all)));
}

std::optional<std::size_t> Table::find_any(const std::vector<std::string_view>& columns) const {
  for (const std::string_view name : columns) {
    if (const auto found = find(name)) return found;
  }
  return {};
}

bool Table::mostly(std::size_t column, bool (*test)(std::string_view)) const {
  int votes = 0;
  for (std::size_t row = 0; row < rows(); row += rows() / 100 + 1) {
    if (!is_missing(cell(row, column))) votes += test(cell(row, column)) ? 2 : -1;
  }
  return votes > 0;
}

std::optional<std::size_t> Table::time_column() const {
  std::vector<std::size_t> dated;
  std::vector<std::size_t> named;
  for (std::size_t i = 0; i < columns(); ++i) {
    if (mostly(i, [](std::string_view cell) { return parse_time(cell).has_value(); })) dated.push_back(i);
    if (names_time(names_[i])) named.push_back(i);
  }
  const auto& found = dated.empty() ? named : dated;
  if (found.size() > 1) {
    fail(fmt::format("the times could be in any of {}; choose with {}", listed(found),
                     options_.spelt(options_.command_line ? "time" : "time_column", "NAME")));
  }
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::vector<std::size_t> Table::value_columns(const std::vector<std::size_t>& taken) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < columns(); ++i) {
    if (std::ranges::find(taken, i) == taken.end() && !names_row(names_[i]) &&
        mostly(i, [](std::string_view cell) { return parse_number(cell).is_number(); })) {
      found.push_back(i);
    }
  }
  const auto is_index = [&](std::size_t i) {
    return names_time(names_[i]) || (has_header_ && i == 0 && names_[0] == "1");
  };
  if (!std::ranges::all_of(found, is_index)) std::erase_if(found, is_index);
  return found;
}

std::size_t Table::value_column(const std::vector<std::size_t>& taken, std::string_view option) const {
  const std::vector<std::size_t> found = value_columns(taken);
  if (found.size() == 1) return found[0];
  if (columns() == 1 && taken.empty()) return 0;
  if (found.empty())
    fail(fmt::format("no column holds the numbers; add one, or name it with {}",
                     options_.spelt(option, "NAME")));
  const bool split = !has_header_ && columns() == 2 && records_.separator == ',';
  fail(fmt::format(
      "the values could be in any of the columns {}; choose with {}{}", listed(found),
      options_.spelt(option, "NAME"),
      split ? ", or give " + options_.spelt("separator", "none") + " if the commas are within numbers" : ""));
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
