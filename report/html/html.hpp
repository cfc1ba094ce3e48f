#pragma once

// Reports as HTML: one file with no scripts and no links to others. docs/report.md describes it.

#include <span>
#include <string>
#include <string_view>

#include "crosspath/fitting/fit_report.hpp"
#include "crosspath/service/service.hpp"

namespace crosspath {

/// The page for the reports of one command. `scenarios` are those that the reports came from, in the same
/// order; a user's own model has none, and so no sample paths. `command` is shown as the way to reproduce it.
std::string format_html(std::span<const Report> reports, std::span<const Scenario> scenarios = {},
                        std::string_view command = {});
std::string format_fit_html(const FitReport& report, std::string_view command = {});

/// The verdict and the tables alone, as a fragment for a notebook.
std::string format_html_tables(const Report& report);
std::string format_fit_html_tables(const FitReport& report);

}  // namespace crosspath
