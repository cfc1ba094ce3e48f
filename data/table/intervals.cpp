#include "crosspath/data/table/intervals.hpp"

#include <fmt/core.h>

namespace crosspath {

DaySteps fill_day(const Table& table, const Series& series, std::size_t time_column,
                  const std::vector<double>& values) {
  const Times& times = series.times;
  const double day = seconds_in(TimeUnit::day);
  DaySteps steps;
  double covered = 0;
  const auto add = [&](double end, double value) {
    steps.starts.push_back(covered);
    steps.values.push_back(value);
    covered = end;
  };
  const auto close_until = [&](double end) {
    if (covered >= end) return;
    table.warn(
        fmt::format("no row covers {} to {}, so the rate is 0 then", times.text(covered), times.text(end)));
    add(end, 0);
  };
  if (const double past_midnight = times.instants.back() + times.lengths.back() - day; past_midnight > 0)
    add(past_midnight, values.back());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (times.instants[i] < covered) {
      table.fail(series.rows[i], time_column,
                 fmt::format("{} overlaps the range before it; make them follow one another",
                             quoted_cell(table.cell(series.rows[i], time_column))));
    }
    close_until(times.instants[i]);
    add(times.instants[i] + times.lengths[i], values[i]);
  }
  close_until(day);
  return steps;
}

}  // namespace crosspath
