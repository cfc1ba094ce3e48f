#pragma once

#include <optional>
#include <string>
#include <vector>

#include "crosspath/fitting/arrivals/record.hpp"
#include "crosspath/fitting/input.hpp"

namespace crosspath {

/// A day of 24 hours, say.
struct CalendarCycle {
  double period;
  std::size_t pieces;
};

struct ArrivalData {
  arrivals::Record record;
  std::string note;
  std::string time_label;
  /// The cycles that the data could show; none if times are plain numbers.
  std::vector<CalendarCycle> cycles = {};
  bool plain_numbers = false;
  /// Whether the data cover exactly one cycle, as hours of the day do.
  bool is_profile = false;
  /// Whether it holds averages over an unknown number of cycles, so that its likelihood cannot rank the
  /// candidates.
  bool is_average = false;
};

/// Event times or counts by interval, whichever the table holds.
ArrivalData read_arrival_data(FitInput& input);

}  // namespace crosspath
