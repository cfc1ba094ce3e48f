#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/report/charts/plots.hpp"

namespace crosspath::report {
namespace {

constexpr std::size_t max_path_charts = 4;
constexpr std::size_t drawn_paths = 5;
constexpr std::size_t fan_paths = 400;
constexpr std::size_t min_fan_paths = 20;
constexpr std::size_t fan_times = 121;
// These two keep the replay to a fraction of a second, however costly a path is.
constexpr double max_events = 1e7;
constexpr std::size_t max_points = 1'000'000;

/// What a trace cannot tell. A model that is not listed has its first series plotted against time.
struct PathStyle {
  std::string_view model;
  /// How the names of the series worth plotting end.
  std::string_view ending = {};
  std::string_view time_label = "time";
};

constexpr auto styles = std::to_array<PathStyle>({{"queue", "length"},
                                                  {"stress_test", "cumulative_loss"},
                                                  {"open_chain", "", "date"},
                                                  {"cancellation", "", "period"},
                                                  {"capacity", "_profit", "period"},
                                                  {"budget", "revenue", "divisions added up"}});

using Path = std::vector<Point>;

struct Series {
  std::string name;
  std::vector<Path> paths = {};
};

/// Only whole paths are kept.
std::vector<Series> replay(const Simulator& simulator, const Report& report, const PathStyle& style) {
  const double affordable = max_events / std::max(1.0, simulator.events_per_path());
  const auto count =
      std::min<std::uint64_t>({fan_paths, *report.paths, static_cast<std::uint64_t>(affordable)});
  struct Full {};
  std::vector<Series> all;
  std::size_t points = 0;
  std::size_t path = 0;
  const auto keep = [&](std::string_view name, double time, double value) {
    // A sweep adds its point to the name, in brackets.
    if (!name.substr(0, name.rfind(" (")).ends_with(style.ending) && !name.ends_with(style.ending)) return;
    auto series = std::ranges::find(all, name, &Series::name);
    if (series == all.end() && all.size() == max_path_charts) return;
    if (series == all.end()) series = all.insert(series, {std::string(name)});
    if (++points > max_points) throw Full();
    series->paths.resize(path + 1);
    series->paths.back().push_back({time, value});
  };
  try {
    for (; path < count; ++path) {
      Stream random(*report.seed, path);
      simulator.trace(random, keep);
    }
  } catch (const Full&) {
    for (Series& series : all) series.paths.resize(path);
  }
  for (Series& series : all) std::erase_if(series.paths, [](const Path& one) { return one.empty(); });
  return all;
}

double value_at(const Path& path, double time, bool is_count) {
  const auto next = std::ranges::upper_bound(path, time, {}, &Point::x);
  if (next == path.begin()) return missing;
  const Point& last = *(next - 1);
  if (is_count || last.x == time) return last.y;
  return next == path.end() ? missing : std::lerp(last.y, next->y, (time - last.x) / (next->x - last.x));
}

Path as_steps(const Path& path, double end) {
  Path steps;
  for (std::size_t i = 0; i < path.size(); ++i) {
    steps.push_back(path[i]);
    steps.push_back({i + 1 < path.size() ? path[i + 1].x : end, path[i].y});
  }
  return steps;
}

const Path& longest_of(const std::vector<Path>& paths) {
  return *std::ranges::max_element(paths, {}, &Path::size);
}

/// Whether all the paths move at the same dates, for as long as each lasts.
bool are_dated(const std::vector<Path>& paths, Interval span) {
  const Path& longest = longest_of(paths);
  return longest.back().x == span.high && std::ranges::all_of(paths, [&](const Path& path) {
           return std::ranges::equal(path, std::span(longest).first(path.size()), {}, &Point::x, &Point::x);
         });
}

/// Whole numbers that move at times of their own are counts, which keep each value until the next point.
/// Other series are joined up, and may stop early.
bool are_counts(const std::vector<Path>& paths, Interval span) {
  const auto is_whole = [](const Point& point) { return point.y == std::floor(point.y); };
  return (paths.size() == 1 || !are_dated(paths, span)) &&
         std::ranges::all_of(paths, [&](const Path& path) { return std::ranges::all_of(path, is_whole); });
}

/// Dated paths have a fan at their dates alone. Others have it on an even grid.
std::vector<double> times_of_fan(const std::vector<Path>& paths, Interval span) {
  const Path& longest = longest_of(paths);
  const bool dated = are_dated(paths, span);
  std::vector<double> times;
  for (const std::size_t i : spread(dated ? longest.size() : fan_times, fan_times))
    times.push_back(dated ? longest[i].x
                          : std::lerp(span.low, span.high, static_cast<double>(i) / (fan_times - 1)));
  return times;
}

/// Returns whether some paths had stopped within the fan.
bool add_fan(const std::vector<Path>& paths, bool is_count, Interval span, Chart& chart) {
  Layer outer{Mark::outer_band, "5% to 95%"};
  Layer inner{Mark::band, "25% to 75%"};
  Layer median{Mark::line, "median"};
  bool thinned = false;
  for (const double time : times_of_fan(paths, span)) {
    std::vector<double> values;
    for (const Path& path : paths) {
      if (const double value = value_at(path, time, is_count); !std::isnan(value)) values.push_back(value);
    }
    // The last few survivors would say little about the process.
    if (values.size() < std::max(min_fan_paths, paths.size() / 2)) continue;
    thinned = thinned || values.size() < paths.size();
    std::ranges::sort(values);
    const auto percentile = [&](std::size_t percent) { return values[values.size() * percent / 100]; };
    outer.points.push_back({time, missing, percentile(5), percentile(95)});
    inner.points.push_back({time, missing, percentile(25), percentile(75)});
    median.points.push_back({time, percentile(50)});
  }
  chart.layers.insert(chart.layers.end(), {outer, inner, median});
  return thinned;
}

Chart path_chart(const Series& series, const PathStyle& style) {
  // The name may be a user's, so it stays as it is.
  const std::string& name = series.name;
  Chart chart{.title = "Sample paths: " + name,
              .x_label = std::string(style.time_label),
              .y_label = name.substr(0, name.rfind(" ("))};
  Interval span{infinity, -infinity};
  for (const Path& path : series.paths)
    span = {std::min(span.low, path.front().x), std::max(span.high, path.back().x)};
  if (!(span.low < span.high) || std::isinf(span.high)) return chart;
  const bool is_count = are_counts(series.paths, span);
  const std::size_t drawn = std::min(drawn_paths, series.paths.size());
  for (std::size_t i = 0; i < drawn; ++i) {
    chart.layers.push_back(
        {Mark::thin_line, "one path", 0, is_count ? as_steps(series.paths[i], span.high) : series.paths[i]});
  }
  const bool thinned = add_fan(series.paths, is_count, span, chart);
  chart.caption = fmt::format("The run's first {} path{}", drawn, drawn == 1 ? "" : "s");
  if (series.paths.size() >= min_fan_paths) {
    chart.caption += fmt::format(", and quantiles of its first {}{}", series.paths.size(),
                                 thinned ? ", among those still running" : "");
  }
  chart.caption += ".";
  return chart;
}

}  // namespace

std::vector<Chart> path_charts(const Scenario& scenario, const Report& report) {
  if (!report.seed || !report.paths) return {};
  const auto* const known = std::ranges::find(styles, scenario.model, &PathStyle::model);
  const PathStyle style = known != styles.end() ? *known : PathStyle();
  std::vector<Chart> charts;
  try {
    for (const Series& series : replay(*scenario.study.simulator(), report, style))
      charts.push_back(path_chart(series, style));
  } catch (const InputError&) {
    return {};  // The model, or its method, has no paths to show.
  }
  return charts;
}

}  // namespace crosspath::report
