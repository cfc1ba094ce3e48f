#pragma once

// A fit as TOML, JSON and CSV.

#include <string>

#include "crosspath/fitting/fit_report.hpp"

namespace crosspath {

/// The fragment, under comments that give the standard errors and the ranking.
std::string format_fit_toml(const FitReport& report);
/// The tree that JSON shows.
Value fit_as_value(const FitReport& report);
std::string format_fit_json(const FitReport& report);
/// The series of entrances of a `transitions` fit.
std::string format_entrances_csv(const FitReport& report);

}  // namespace crosspath
