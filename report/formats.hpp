#pragma once

#include <span>
#include <string>
#include <string_view>

#include "crosspath/service/service.hpp"

namespace crosspath {

/// The version of the JSON and CSV formats; docs/results.md describes them.
inline constexpr int results_format = 1;

/// The tree that the JSON output holds.
Value to_value(const Result& result);
Value to_value(const Report& report);

// Each takes the reports of one command: one, or several from `validate`.
std::string format_json(std::span<const Report> reports);
std::string format_csv(std::span<const Report> reports);
std::string format_table(std::span<const Report> reports, bool colour = false);
/// A line for each scenario, then the rows that failed.
std::string format_summary(std::span<const Report> reports, bool colour = false);

}  // namespace crosspath
