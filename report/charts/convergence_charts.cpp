#include <algorithm>

#include "crosspath/report/charts/plots.hpp"

namespace crosspath::report {
namespace {

/// Of the results that were followed, the last that has a sampling error.
const Result* followed_result(const Report& report) {
  const Result* chosen = nullptr;
  for (const Result& row : report.history.back().results) {
    if (row.estimate.value_or(0) != 0 && row.std_error > 0 && row.std_error < infinity) chosen = &row;
  }
  return chosen;
}

Chart history_chart(const Report& report, const Key& key) {
  Layer interval{Mark::band, "95% interval"};
  Layer estimate{Mark::line, "estimate"};
  for (const Snapshot& snapshot : report.history) {
    const auto row = std::ranges::find(snapshot.results, key, &Result::key);
    if (row == snapshot.results.end()) continue;
    interval.points.push_back(simulated_point(static_cast<double>(snapshot.paths), *row));
    estimate.points.push_back(interval.points.back());
  }
  Layer analytic{Mark::dashes, "analytic", 1};
  if (const auto row = std::ranges::find(report.results, key, &Result::key); row != report.results.end()) {
    for (const Point& end : {estimate.points.front(), estimate.points.back()})
      analytic.points.push_back({end.x, row->exact.value_or(missing)});
  }
  return {.title = "Convergence: " + spaced(key.name) + to_string(key).substr(key.name.size()),
          .x_label = "paths",
          .y_label = spaced(key.name),
          .layers = {interval, estimate, analytic},
          .log_x = true};
}

Chart agreement_chart(const Report& report) {
  Layer errors{Mark::dots, "a result"};
  for (const Result& row : report.results) {
    const bool comparable = row.estimate && row.exact && !row.claimed && row.p_value && row.std_error > 0;
    // The normal approximation is no guide to a probability with a few hits.
    const bool rare = row.key.name.ends_with("probability") && row.estimate < 3 * row.std_error.value_or(0);
    if (!comparable || (rare && row.verdict != Verdict::fail)) continue;
    errors.points.push_back({.x = static_cast<double>(errors.points.size() + 1),
                             .y = (*row.estimate - *row.exact) / *row.std_error,
                             .failed = row.verdict == Verdict::fail});
  }
  if (errors.points.empty()) return {};
  const double end = errors.points.back().x + 1;
  return {.title = "Simulated less analytic",
          .x_label = "result, in the order of the tables",
          .y_label = "standard errors",
          .layers =
              {errors,
               {Mark::outer_band, "where 95% should fall", 0, {{0, 0, -1.96, 1.96}, {end, 0, -1.96, 1.96}}}},
          .caption = "Results share their paths, so neighbours stray together."};
}

}  // namespace

std::vector<Chart> convergence_charts(const Report& report) {
  std::vector<Chart> charts;
  if (!report.history.empty() && report.history.front().paths < report.history.back().paths) {
    if (const Result* row = followed_result(report)) charts.push_back(history_chart(report, row->key));
  }
  charts.push_back(agreement_chart(report));
  return charts;
}

}  // namespace crosspath::report
