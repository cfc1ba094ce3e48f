#pragma once

#include <vector>

#include "crosspath/data/table/table.hpp"

namespace crosspath {

/// A step function over one day.
struct DaySteps {
  /// In seconds; the first is 0.
  std::vector<double> starts;
  std::vector<double> values;
};

/// Spreads `values`, one for each range of a series such as 6AM-7AM, over the day. It is 0, with a warning,
/// where no range reaches; ranges that overlap are refused.
DaySteps fill_day(const Table& table, const Series& series, std::size_t time_column,
                  const std::vector<double>& values);

}  // namespace crosspath
