#include "crosspath/fitting/arrivals/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/data/table/intervals.hpp"
#include "crosspath/fitting/events.hpp"

namespace crosspath {
namespace {

using arrivals::Count;
using arrivals::Record;

/// Rounded times become counts by interval, up to this many intervals; finer ones are taken as instants.
constexpr double max_ticks = 2e5;
/// Rows are evenly spaced if their gaps are within this share of the step, as those of months are.
constexpr double even_gap_tolerance = 0.1;
/// A row that starts more than this many steps after the one before has a missing row before it.
constexpr double longest_adjoining_gap = 1.45;
/// A calendar cycle is tried if the data cover it twice, to rounding, with at least three intervals in each.
constexpr double least_cycles = 1.99;
constexpr double least_intervals_per_cycle = 3;
constexpr double most_cycles = 1e5;

bool all_whole(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
}

std::optional<std::size_t> count_column(const Table& table) {
  return table.find_any({"count", "counts", "arrivals", "events", "calls", "n", "entrances"});
}

/// Whether most rows are one step apart, as those of a series are and events are not.
bool is_regular(const Times& times) {
  if (times.cycle(TimeUnit::day) && (times.kind != TimeKind::time_of_day || !times.lengths.empty()))
    return true;
  Series series{.rows = std::vector<std::size_t>(times.instants.size()), .times = times};
  auto& instants = series.times.instants;
  std::ranges::sort(instants);
  const double step = series.step(TimeUnit::month);
  std::size_t even = 0;
  for (std::size_t i = 1; i < instants.size(); ++i)
    even += static_cast<std::size_t>(std::abs(times.elapsed(instants[i - 1], instants[i], TimeUnit::month) -
                                              step) < even_gap_tolerance * step);
  return instants.size() > 2 && 3 * even >= 2 * (instants.size() - 1);
}

ArrivalData described(Record record, std::string note, const Times& times, TimeUnit unit) {
  const bool plain = times.kind == TimeKind::number;
  ArrivalData data{std::move(record),
                   std::move(note),
                   plain ? "time" : fmt::format("time ({}s)", to_string(unit)),
                   {},
                   plain};
  if (plain) return data;
  const auto& counts = data.record.counts();
  const double finest = counts.empty() ? 0 : counts[0].to - counts[0].from;
  using enum TimeUnit;
  for (const auto& [length, pieces] : {std::pair{day, 24.0}, {week, 7.0}, {year, 12.0}}) {
    const double period = seconds_in(length) / seconds_in(unit);
    if (data.record.end() >= least_cycles * period && period >= least_intervals_per_cycle * finest &&
        data.record.end() <= most_cycles * period)
      data.cycles.push_back(
          {period, static_cast<std::size_t>(std::min(pieces, std::round(period / finest)))});
  }
  return data;
}

ArrivalData from_events(FitInput& input, std::size_t column) {
  Table& table = input.table();
  table.require_complete({column});
  const Times times = table.times(column);
  if (!times.lengths.empty()) table.fail("ranges of time need a column of counts; name it with --column");
  const TimeUnit unit = table.options().time_unit.value_or(
      times.monthly ? times.natural_unit() : std::min(times.natural_unit(), TimeUnit::day));
  EventTimes events = read_events(input, column, times, unit);
  if (events.tick == 0 || events.end > max_ticks * events.tick)
    return described(Record::of_events(std::move(events.times), events.end), events.note, times, unit);
  // Rounded times are counts by interval; as instants, their ties would look like clusters.
  std::vector<Count> counts(static_cast<std::size_t>(std::max(1.0, std::round(events.end / events.tick))));
  for (std::size_t i = 0; i < counts.size(); ++i)
    counts[i] = {.from = events.tick * static_cast<double>(i),
                 .to = events.tick * static_cast<double>(i + 1)};
  for (const double time : events.times)
    ++counts[std::min(static_cast<std::size_t>(time / events.tick + 1e-6), counts.size() - 1)].events;
  return described(Record::of_counts(std::move(counts)), events.note, times, unit);
}

std::vector<double> read_counts(FitInput& input, std::size_t column) {
  const Table& table = input.table();
  std::vector<double> values = table.numbers(column);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (values[row] < 0)
      table.fail(row, column, fmt::format("{} is negative; a count must be 0 or more", values[row]));
  }
  if (!all_whole(values) && !input.has("cycles")) {
    table.warn(
        "the counts are not whole numbers, so they are taken as averages for each interval; for true "
        "standard "
        "errors, give the number of days or cycles behind them with --cycles");
  }
  return values;
}

/// Each interval ends at `ends`, or else where the next begins; before a gap, and last, it is one step long.
std::vector<Count> intervals_of(const Series& series, const std::vector<double>& values,
                                const std::vector<double>& ends, double origin, TimeUnit unit) {
  const auto at = [&](double instant) { return series.times.elapsed(origin, instant, unit); };
  const auto& starts = series.times.instants;
  const double step = series.step(unit);
  std::vector<Count> counts;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const double from = at(starts[i]);
    const bool joins = i + 1 < starts.size() && at(starts[i + 1]) - from <= longest_adjoining_gap * step;
    counts.push_back(
        {from, !ends.empty() ? at(ends[i]) : (joins ? at(starts[i + 1]) : from + step), values[i]});
  }
  return counts;
}

/// The intervals of one whole day, week or year. There are no events where no row reaches.
std::vector<Count> profile_of(const Table& table, Series series, std::size_t time,
                              const std::vector<double>& values, TimeUnit unit) {
  Times& times = series.times;
  const double period = *times.cycle(unit);
  std::vector<Count> counts;
  if (times.kind != TimeKind::time_of_day) {
    for (const Count& count : intervals_of(series, values, {}, 0, unit)) {
      if (const double covered = counts.empty() ? 0 : counts.back().to; count.from > covered * (1 + 1e-9))
        counts.push_back({covered, count.from, 0});
      counts.push_back(count);
    }
    if (counts.back().to < period * (1 - 1e-9)) counts.push_back({counts.back().to, period, 0});
    if (counts.size() > values.size())
      table.warn("the rows do not cover the whole week or year, and the rate is 0 in the rest");
    return counts;
  }
  if (times.lengths.empty()) {
    for (const Count& count : intervals_of(series, values, {}, 0, TimeUnit::second))
      times.lengths.push_back(count.to - count.from);
  }
  std::vector<double> rates;
  for (std::size_t i = 0; i < values.size(); ++i)
    rates.push_back(values[i] / (times.lengths[i] / seconds_in(unit)));
  const DaySteps day = fill_day(table, series, time, rates);
  for (std::size_t i = 0; i < day.starts.size(); ++i) {
    const double from = day.starts[i] / seconds_in(unit);
    const double to = i + 1 < day.starts.size() ? day.starts[i + 1] / seconds_in(unit) : period;
    counts.push_back({from, to, day.values[i] * (to - from)});
  }
  return counts;
}

Record repeated(std::vector<Count> counts, const FitInput& input) {
  const double cycles = require_positive("cycles", input.number("cycles").value_or(1));
  for (Count& count : counts) count.events *= cycles;
  return Record::of_counts(std::move(counts), cycles);
}

ArrivalData from_counts(FitInput& input, std::optional<std::size_t> time, std::optional<std::size_t> until,
                        std::size_t column) {
  Table& table = input.table();
  if (input.has("start") || input.has("end"))
    FitInput::fail(input.has("start") ? "start" : "end",
                   "it applies to event times, and these are counts; leave it out");
  if (!time) {
    std::vector<Count> counts;
    for (const double value : read_counts(input, column))
      counts.push_back({static_cast<double>(counts.size()), static_cast<double>(counts.size() + 1), value});
    return described(repeated(std::move(counts), input), "Each row is a count, and one unit of time.", {},
                     TimeUnit::day);
  }
  table.require_complete({*time, column});
  const Series series = table.series(*time, until.has_value());
  const Times& times = series.times;
  const TimeUnit unit = table.options().time_unit.value_or(times.natural_unit());
  const std::vector<double> values = series.ordered(read_counts(input, column));
  if (const auto period = times.cycle(unit)) {
    ArrivalData data = described(repeated(profile_of(table, series, *time, values, unit), input),
                                 time_note(times, 0, unit), times, unit);
    data.cycles = {{*period, data.record.counts().size()}};
    data.is_profile = true;
    data.is_average = !all_whole(values) && !input.has("cycles");
    return data;
  }
  const double origin = times.instants.front();
  const std::vector<double> ends =
      until ? series.ordered(table.times(*until).instants) : std::vector<double>{};
  std::vector<Count> counts = intervals_of(series, values, ends, origin, unit);
  if (std::ranges::adjacent_find(counts, [](const Count& a, const Count& b) { return b.from > a.to; }) !=
          counts.end() &&
      until)
    table.warn("some intervals end before the next begins; the time between them counts as not observed");
  return described(repeated(std::move(counts), input),
                   time_note(times, origin, unit) + " Each count is for the interval from its time on.",
                   times, unit);
}

}  // namespace

ArrivalData read_arrival_data(FitInput& input) {
  Table& table = input.table();
  const auto form = input.choice("form", {"events", "counts"});
  const auto until = input.has("until") ? table.column(*input.text("until")) : std::optional<std::size_t>{};
  std::optional<std::size_t> time = input.time_column();
  if (!time && !table.has_header() && table.columns() == 2 && !input.has("time") &&
      input.text("column") != "1") {
    table.warn(
        "there is no header, so the first column is taken for the times; if a row is one number with a "
        "decimal comma, give --separator none");
    time = 0;
  }
  const bool named_counts = count_column(table) && count_column(table) != time;
  if (!time) {
    if (table.columns() == 1 && table.value_columns().empty()) return from_events(input, 0);
    const std::size_t column = input.value_column({});
    if (form == 0) return from_events(input, column);
    if (form == 1 || column == count_column(table)) return from_counts(input, {}, {}, column);
    table.require_complete({column});
    const Times times = table.times(column);
    if (times.kind == TimeKind::number && all_whole(times.instants) &&
        !std::ranges::is_sorted(times.instants) && table.time_column() != column)
      table.fail("these whole numbers could be counts or event times; give --form counts or --form events");
    return from_events(input, column);
  }
  std::vector<std::size_t> taken{*time, until.value_or(*time)};
  const bool has_values = !table.value_columns(taken).empty();
  if (form == 1 || (!form && (input.has("column") || until || named_counts))) {
    const std::size_t column = input.has("column")
                                   ? input.value_column(time)
                                   : (named_counts ? *count_column(table) : table.value_column(taken));
    return from_counts(input, time, until, column);
  }
  table.require_complete({*time});
  if (!form && is_regular(table.times(*time))) {
    if (has_values) return from_counts(input, time, until, table.value_column(taken));
    table.warn("the times are evenly spaced, but no column holds counts; each row is taken as one event");
  } else if (!form && has_values) {
    table.warn("each row is taken as one event; if a column holds counts, name it with --column");
  }
  return from_events(input, *time);
}

}  // namespace crosspath
