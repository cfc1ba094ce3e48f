#pragma once

#include <optional>
#include <string>
#include <vector>

#include "crosspath/data/table/time_cell.hpp"

namespace crosspath {

/// A column of times. An instant is the number as written, or else seconds, as in TimeCell.
struct Times {
  TimeKind kind = TimeKind::number;
  std::vector<double> instants = {};
  /// Of ranges such as 6AM-7AM; otherwise empty.
  std::vector<double> lengths = {};
  /// Whether all fall on the same day of their months. Months then count as equally long.
  bool monthly = false;

  /// From one instant to another. Plain numbers are taken to be in `unit` already.
  [[nodiscard]] double elapsed(double from, double to, TimeUnit unit) const;
  /// The longest unit that measures every difference in whole numbers, or the second.
  [[nodiscard]] TimeUnit resolution() const;
  /// The unit in which such times are commonly counted.
  [[nodiscard]] TimeUnit natural_unit() const;
  /// The length of the day, week or year within which these times lie; nothing for numbers and dates.
  [[nodiscard]] std::optional<double> cycle(TimeUnit unit) const;
  /// The instant that counts as time 0: the first date, or else 0, which is midnight, Monday or January.
  [[nodiscard]] double origin() const;
  /// An instant written in the manner of this column. Throws ParameterError with no key.
  [[nodiscard]] double parse(std::string_view text, std::optional<DateOrder> order) const;
  [[nodiscard]] std::string text(double instant) const;
};

/// The rows of a table in the order of time.
struct Series {
  std::vector<std::size_t> rows;
  /// In that order too.
  Times times;

  /// The median time from one row to the next; 1 if there is one row.
  [[nodiscard]] double step(TimeUnit unit) const;
  /// A column's values in this order.
  [[nodiscard]] std::vector<double> ordered(const std::vector<double>& values) const;
};

}  // namespace crosspath
