#pragma once

#include <optional>
#include <string>
#include <vector>

#include "crosspath/fitting/input.hpp"

namespace crosspath {

/// A default-rate series and its regressors, over the periods that both cover.
struct HazardData {
  Times times;
  TimeUnit unit = TimeUnit::year;
  /// The length of a period of the regressors, in that unit.
  double row_length = 1;
  std::vector<double> hazards = {};
  std::vector<std::string> names = {};
  std::vector<std::vector<double>> regressors = {};
  /// Whether the file of regressors lacks a value in some row.
  bool has_blanks = false;
};

HazardData read_hazard_data(FitInput& input);

/// The column of times that --time names if this table has it too, or else the one that is found.
std::optional<std::size_t> macro_time_column(const FitInput& input, const Table& table);

}  // namespace crosspath
