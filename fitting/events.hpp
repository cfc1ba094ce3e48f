#pragma once

// What the fits of claims and of arrivals share.

#include <string>
#include <vector>

#include "crosspath/engine/math/goodness_of_fit.hpp"
#include "crosspath/fitting/input.hpp"

namespace crosspath {

/// The times of events, counted from the start of observation.
struct EventTimes {
  /// In the order of the table's rows.
  std::vector<double> times;
  double end = 0;
  /// If the times are rounded down, as dates are, the step of that rounding; otherwise 0.
  double tick = 0;
  /// Says what time 0 and the unit are.
  std::string note;
};

/// Reads --start and --end, and otherwise takes them from the first and the last event.
EventTimes read_events(FitInput& input, std::size_t column, const Times& times, TimeUnit unit);

/// "Time 0 is 2022-01-01, and the unit of time is the day."
std::string time_note(const Times& times, double origin, TimeUnit unit);

/// To two significant digits, for a value to start from.
double round_figure(double value);
/// A [simulation] table whose paths take about a second in all.
Value paths_for(double events_per_path);

}  // namespace crosspath
