#pragma once

// Which plots a report gets. They follow from the names and coordinates of its results, so a new model needs
// nothing here.

#include <string>
#include <vector>

#include "crosspath/report/charts/chart.hpp"
#include "crosspath/service/service.hpp"

namespace crosspath::report {

/// Each result against its coordinates, with its analytic values, bounds and hypotheses.
std::vector<Chart> result_charts(const Report& report);
/// The first paths of the run, in a fan of quantiles.
std::vector<Chart> path_charts(const Scenario& scenario, const Report& report);
/// The estimates as the paths grew, and how far they ended from the analytic values.
std::vector<Chart> convergence_charts(const Report& report);

/// "ruin_probability" as "ruin probability".
std::string spaced(std::string name);
std::string capitalised(std::string text);
/// The estimate, with its interval.
Point simulated_point(double x, const Result& row);

}  // namespace crosspath::report
