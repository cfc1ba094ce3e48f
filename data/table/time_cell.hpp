#pragma once

// One cell as a date or a time of day. A column settles what a single cell leaves open.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "crosspath/data/table/options.hpp"

namespace crosspath {

inline constexpr double day_seconds = 86400;

enum class TimeKind : std::uint8_t { number, date, time_of_day, weekday, month_name };

struct TimeCell {
  TimeKind kind = TimeKind::date;
  /// Seconds from the start of 1970, of the day, of Monday or of January, under each order of day and month
  /// with which the cell makes sense.
  std::optional<double> day_first = {};
  std::optional<double> month_first = {};
  /// Of a range such as 6AM-7AM, in seconds; otherwise 0.
  double length = 0;

  [[nodiscard]] const std::optional<double>& with(DateOrder order) const {
    return order == DateOrder::day_first ? day_first : month_first;
  }
};

/// Nothing for a plain number. A month or a quarter stands for its first instant.
std::optional<TimeCell> parse_time(std::string_view cell);

struct CalendarDay {
  /// Months from January 1970.
  int month;
  int day;
  bool ends_month;
};

CalendarDay calendar_day(double seconds);
/// The first instant of a month, counted from January 1970.
double month_start(int month);
/// 2022-03-01, with the time of day unless it is midnight.
std::string date_text(double seconds);

}  // namespace crosspath
