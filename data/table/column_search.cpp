// Finding a table's columns, by name or by what they hold.

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/table.hpp"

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

}  // namespace crosspath
