#include "crosspath/fitting/events.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace crosspath {
namespace {

/// Plain times are taken to count from 0 if the first is within this share of their span of it, or within
/// `early_gap_multiple` times the length of the first `early_events` gaps.
constexpr double start_share_of_span = 0.25;
constexpr double early_gap_multiple = 3;
constexpr std::size_t early_events = 5;
/// Over a span this long, rounding the start down to a whole number lengthens it by at most 5%.
constexpr double least_span_for_whole_start = 20;
/// About a second of simulation.
constexpr double events_in_starter_run = 5e7;

/// Whole numbers with ties, such as the years of claims, are taken to be rounded.
double rounding_step_of(const Times& times, const std::vector<double>& sorted, TimeUnit unit) {
  if (times.kind == TimeKind::number) {
    const bool whole = std::ranges::all_of(sorted, [](double time) { return time == std::floor(time); });
    return whole && std::ranges::adjacent_find(sorted) != sorted.end() ? 1 : 0;
  }
  const double day = seconds_in(TimeUnit::day);
  if (times.kind == TimeKind::time_of_day ||
      !std::ranges::all_of(sorted, [&](double time) { return std::fmod(time, day) == 0; }))
    return 0;
  return seconds_in(times.monthly ? std::max(times.resolution(), TimeUnit::month) : TimeUnit::day) /
         seconds_in(unit);
}

/// A round time at or shortly before the first event.
double likely_start(const Times& times, const std::vector<double>& sorted) {
  const double first = sorted.front();
  const double span = sorted.back() - first;
  if (times.kind == TimeKind::number) {
    const double early_gaps = sorted[std::min<std::size_t>(early_events, sorted.size() - 1)] - first;
    if (first >= 0 && first <= std::max(early_gap_multiple * early_gaps, span * start_share_of_span))
      return 0;
    return span >= least_span_for_whole_start ? std::floor(first) : first;
  }
  const double day = seconds_in(TimeUnit::day);
  const double round = times.kind != TimeKind::date || span >= 2 * day ? day : seconds_in(TimeUnit::hour);
  return round * std::floor(first / round);
}

}  // namespace

EventTimes read_events(FitInput& input, std::size_t column, const Times& times, TimeUnit unit) {
  const Table& table = input.table();
  std::vector<double> sorted = times.instants;
  std::ranges::sort(sorted);
  EventTimes events{.times = {}, .tick = rounding_step_of(times, sorted, unit), .note = {}};
  const double start =
      input.instant("start", times).value_or(events.tick > 0 ? sorted.front() : likely_start(times, sorted));
  const double last = input.instant("end", times).value_or(sorted.back());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (times.instants[row] < start || times.instants[row] > last) {
      table.fail(row, column,
                 fmt::format("{} is not between --start and --end; widen them, or remove the row",
                             quoted_cell(table.cell(row, column))));
    }
    events.times.push_back(times.elapsed(start, times.instants[row], unit));
  }
  events.end = times.elapsed(start, last, unit);
  // A last date counts in full, but a plain number given as the end is the end.
  if (events.tick > 0 && (times.kind != TimeKind::number || last == sorted.back()))
    events.end = events.tick * (std::floor(events.end / events.tick + 1e-6) + 1);
  if (!(events.end > 0 && events.end < 1e30))
    table.fail("the times span no usable length; check them, or give --start and --end");
  events.note = fmt::format("{} The time observed is {:.6g}, to {}{}.", time_note(times, start, unit),
                            events.end, times.text(last),
                            input.has("start") && input.has("end") ? "" : "; --start and --end change it");
  return events;
}

std::string time_note(const Times& times, double origin, TimeUnit unit) {
  if (times.kind == TimeKind::number)
    return fmt::format("Time 0 is {} in the data, whose unit of time is kept.", times.text(origin));
  return fmt::format("Time 0 is {}, and the unit of time is the {}.", times.text(origin), to_string(unit));
}

double round_figure(double value) {
  return parse_number(fmt::format("{:.1e}", value)).with_point.value_or(value);
}

Value paths_for(double events_per_path) {
  Value simulation;
  simulation["paths"] = round_figure(std::clamp(events_in_starter_run / events_per_path, 100.0, 1e5));
  return simulation;
}

}  // namespace crosspath
