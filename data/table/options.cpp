#include "crosspath/data/table/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

constexpr std::array<std::string_view, 8> unit_names{"second", "minute", "hour",    "day",
                                                     "week",   "month",  "quarter", "year"};

std::size_t choose(std::string_view value, const std::vector<std::string_view>& words) {
  const auto found = std::ranges::find(words, lower_case(value));
  if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
  std::string list;
  for (const std::string_view word : words) list += fmt::format("{}'{}'", list.empty() ? "" : ", ", word);
  throw ParameterError("", fmt::format("'{}' is unknown; use one of {}", value, list));
}

}  // namespace

std::string_view to_string(TimeUnit unit) {
  return unit_names[static_cast<std::size_t>(unit)];
}

double seconds_in(TimeUnit unit) {
  constexpr double year = 365.25 * 86400;
  return std::array<double, 8>{
      1, 60, 3600, 86400, 7 * 86400, year / 12, year / 4, year}[static_cast<std::size_t>(unit)];
}

void TableOptions::set(std::string_view name, std::string_view value) {
  const std::string key = replaced(name, '_', '-');
  if (key == "separator") {
    const std::size_t named = value.size() == 1 && value.find_first_of(",;\t| ") == 0
                                  ? std::string_view(",;\t| ").find(value[0])
                                  : choose(value, {"comma", "semicolon", "tab", "pipe", "space", "none"});
    separator = ",;\t| \n"[named];
  } else if (key == "decimal") {
    decimal = static_cast<DecimalMark>(choose(value, {"point", "comma", ".", ","}) % 2);
  } else if (key == "date-order") {
    date_order = static_cast<DateOrder>(choose(value, {"day-first", "month-first", "dmy", "mdy"}) % 2);
  } else if (key == "time-unit") {
    if (value.ends_with('s')) value.remove_suffix(1);
    time_unit = static_cast<TimeUnit>(choose(value, {unit_names.begin(), unit_names.end()}));
  } else if (key == "header") {
    header = choose(value, {"yes", "no", "true", "false"}) % 2 == 0;
  } else if (key == "missing") {
    skip_missing = choose(value, {"refuse", "skip"}) == 1;
  } else if (key == "encoding") {
    encoding = value;
  } else if (key == "skip-lines") {
    const auto lines = parse_exactly<std::size_t>(value);
    if (!lines)
      throw ParameterError("", fmt::format("'{}' is not allowed; give a whole number of 0 or more", value));
    skip_lines = *lines;
  } else {
    throw ParameterError("", "this is not an option of a table");
  }
}

std::string TableOptions::spelt(std::string_view name, std::string_view value) const {
  return command_line ? fmt::format("--{} {}", replaced(name, '_', '-'), value)
                      : fmt::format("{} = \"{}\"", replaced(name, '-', '_'), value);
}

std::span<const OptionHelp> table_option_list() {
  static constexpr auto list = std::to_array<OptionHelp>({
      {"time-unit", "UNIT", "second, minute, hour, day, week, month, quarter or year"},
      {"missing", "refuse|skip", "What to do with a row that lacks a value (refuse)"},
      {"date-order", "day-first|month-first", "How to read 01-04-1991"},
      {"decimal", "point|comma", "How to read 1,234"},
      {"separator", "NAME", "comma, semicolon, tab, pipe, space or none"},
      {"header", "yes|no", "Whether the first row names the columns"},
      {"skip-lines", "N", "Lines to pass over at the top"},
      {"encoding", "NAME", "A code page other than Windows-1252, such as cp1251"},
  });
  return list;
}

}  // namespace crosspath
