#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace crosspath {

enum class DecimalMark : std::uint8_t { point, comma };
enum class DateOrder : std::uint8_t { day_first, month_first };
enum class TimeUnit : std::uint8_t { second, minute, hour, day, week, month, quarter, year };

std::string_view to_string(TimeUnit unit);
/// A year is 365.25 days, and a month a twelfth of that.
double seconds_in(TimeUnit unit);

/// What settles the reading of a table. Whatever is not given is detected.
struct TableOptions {
  /// '\n' stands for none: the file has one column.
  std::optional<char> separator = {};
  std::optional<DecimalMark> decimal = {};
  std::optional<DateOrder> date_order = {};
  std::optional<TimeUnit> time_unit = {};
  std::optional<bool> header = {};
  std::size_t skip_lines = 0;
  std::string encoding = {};
  /// Whether Table::require_complete drops a row with a missing value, in place of refusing it.
  bool skip_missing = false;

  /// Whether messages spell an option as `--date-order day-first` or as `date_order = "day-first"`.
  bool command_line = false;
  std::function<void(const std::string&)> warn = {};

  /// Sets one of `table_option_list()`, whose name may have '_' for '-'. Throws ParameterError with no key.
  void set(std::string_view name, std::string_view value);
  [[nodiscard]] std::string spelt(std::string_view name, std::string_view value) const;
};

struct OptionHelp {
  /// Without the dashes.
  std::string_view name;
  /// As --help shows it; empty for a flag.
  std::string_view value_name;
  std::string_view help;
};

std::span<const OptionHelp> table_option_list();

}  // namespace crosspath
