#include "crosspath/scenario/readers/file_rates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/data/table/intervals.hpp"

namespace crosspath {
namespace {

std::size_t choose_time_column(const Node& node, const Table& table) {
  if (node.has("time_column")) return read_column(node, "time_column", table);
  if (const auto found = table.time_column()) return *found;
  if (table.columns() == 2 && !table.has_header()) return 0;
  return read_column(node, "time_column", table);
}

TimeUnit choose_unit(const Table& table, const Times& times) {
  if (table.options().time_unit) return *table.options().time_unit;
  const TimeUnit unit = times.natural_unit();
  if (times.kind != TimeKind::number) {
    table.warn(fmt::format("time is counted in {}s from {}; to confirm or change that, give time_unit",
                           to_string(unit), times.text(times.origin())));
  }
  return unit;
}

double choose_origin(const Node& node, const Table& table, const Times& times) {
  const auto origin = node.find("origin");
  if (!origin) return times.origin();
  return origin->checked([&] {
    return times.parse(origin->is_text() ? origin->text() : fmt::format("{}", origin->number()),
                       table.options().date_order);
  });
}

void warn_if_ends_early(const Node& node, double end, Horizon horizon) {
  const double rounding = 1e-9 * std::abs(end);
  if (horizon.time <= (horizon.included ? end - rounding : end + rounding)) return;
  node["file"].warn(fmt::format(
      "its rows end at time {:g}, so the last is kept up to time {:g}; add rows, or check the unit of time",
      end, horizon.time));
}

}  // namespace

RatePoints read_rate_points(const Node& node, bool stepped) {
  node.allow(with_table_keys({"type", "time_column", "column", "period", "origin"}));
  Table table = read_table(node);
  const std::size_t time = choose_time_column(node, table);
  const std::size_t column = read_value_column(node, table, {time});
  table.require_complete({time, column});
  // Steps may be of any length, but a calendar series that skips a date has probably lost a row.
  const Series series = table.series(time, true);
  const Times& times = series.times;
  if (times.kind == TimeKind::date || times.kind == TimeKind::month_name) {
    if (const std::string gaps = table.describe_gaps(series, time); !gaps.empty())
      table.warn(gaps + (stepped ? "; the value before a gap holds through it"
                                 : "; it is bridged by a straight line"));
  }
  const TimeUnit unit = choose_unit(table, times);
  const double origin = choose_origin(node, table, times);
  RatePoints points{
      .times = {}, .values = series.ordered(table.numbers(column)), .period = times.cycle(unit)};
  if (node.has("period")) points.period = node["period"].number();
  for (const double instant : times.instants) points.times.push_back(times.elapsed(origin, instant, unit));

  if (!times.lengths.empty() && !stepped) {
    for (std::size_t i = 0; i < points.times.size(); ++i)
      points.times[i] += times.lengths[i] / seconds_in(unit) / 2;
  } else if (!times.lengths.empty()) {
    const DaySteps day = fill_day(table, series, time, points.values);
    points.times.clear();
    for (const double instant : day.starts) points.times.push_back(times.elapsed(origin, instant, unit));
    points.values = day.values;
  }
  return points;
}

void warn_if_short(const Node& node, const RatePoints& points, bool stepped, Horizon horizon) {
  const std::vector<double>& times = points.times;
  if (points.period || times.size() < 2) return;
  if (!stepped) return warn_if_ends_early(node, times.back(), {horizon.time});
  std::vector<double> steps(times.size());
  std::adjacent_difference(times.begin(), times.end(), steps.begin());
  warn_if_ends_early(node, times.back() + *std::max_element(steps.begin() + 1, steps.end()), horizon);
}

Rate read_proportional_hazards(const Node& node) {
  return read_proportional_hazards(node, {-infinity});
}

Rate read_proportional_hazards(const Node& node, Horizon horizon) {
  node.allow(with_table_keys({"type", "base", "coefficients", "row_length", "time_column"}));
  const double base = require_non_negative("base", node["base"].number());
  const double row_length = require_positive("row_length", node.number_or("row_length", 1));
  Table table = read_table(node);
  const Node coefficients = node["coefficients"];
  const std::vector<std::string> names = coefficients.keys();
  std::vector<std::size_t> columns;
  for (const std::string& name : names) {
    columns.push_back(table.column(name));
    if (std::ranges::count(columns, columns.back()) > 1)
      coefficients[name].fail("this column is named twice; remove one");
  }
  table.require_complete(columns);
  std::vector<double> exponents(table.rows());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Node given = coefficients[names[i]];
    const double coefficient = given.checked([&] { return require_finite("", given.number()); });
    const std::vector<double> values = table.numbers(columns[i], PercentSign::points);
    for (std::size_t row = 0; row < table.rows(); ++row) exponents[row] += coefficient * values[row];
  }
  if (const auto time =
          node.has("time_column") ? read_column(node, "time_column", table) : table.time_column()) {
    exponents = table.series(*time).ordered(exponents);
  }
  std::vector<double> times;
  std::vector<double> values;
  for (const double exponent : exponents) {
    times.push_back(row_length * static_cast<double>(times.size()));
    values.push_back(base * std::exp(exponent));
    if (!std::isfinite(values.back()))
      coefficients.fail(
          fmt::format("the rate overflows in step {}; check the units of the columns", values.size()));
  }
  warn_if_ends_early(node, row_length * static_cast<double>(times.size()), horizon);
  return Rate::piecewise_constant(std::move(times), std::move(values));
}

}  // namespace crosspath
