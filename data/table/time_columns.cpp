// A table's columns as times, and its rows as a series.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/table.hpp"

namespace crosspath {
namespace {

/// The first days of months, say, or the last.
bool on_monthly_grid(const std::vector<double>& instants) {
  const CalendarDay first = calendar_day(instants.front());
  bool same_day = true;
  bool month_ends = true;
  bool several_months = false;
  for (const double instant : instants) {
    const CalendarDay date = calendar_day(instant);
    same_day = same_day && date.day == first.day;
    month_ends = month_ends && date.ends_month;
    several_months = several_months || date.month != first.month;
    if (std::fmod(instant, day_seconds) != 0 || !(same_day || month_ends)) return false;
  }
  return several_months || first.day == 1;
}

/// 20220331 or 202203 as a date.
std::optional<double> compact_date(double number) {
  if (number != std::floor(number) || number < 1900'01 || number > 2099'12'31) return {};
  const auto digits = static_cast<int>(number < 2100'00 ? 100 * number + 1 : number);
  if (digits < 1900'01'01) return {};
  const auto date = parse_time(fmt::format("{}-{}-{}", digits / 10000, digits / 100 % 100, digits % 100));
  return date ? date->day_first : std::nullopt;
}

}  // namespace

DateOrder Table::date_order(std::size_t column) const {
  if (options_.date_order) return *options_.date_order;
  std::optional<std::size_t> unclear;
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (text.size() > 4 && text[4] == '-' && text.find_first_not_of("0123456789") == 4) continue;  // ISO.
    const auto time = parse_time(text);
    if (!time || time->day_first == time->month_first) continue;
    if (!time->month_first) return DateOrder::day_first;
    if (!time->day_first) return DateOrder::month_first;
    if (!unclear) unclear = row;
  }
  if (!unclear) return DateOrder::day_first;
  const auto time = parse_time(cell(*unclear, column));
  fail(*unclear, column,
       fmt::format("the dates are ambiguous: {} is {} with {}, and {} with {}; give one of the two",
                   quoted_cell(cell(*unclear, column)), date_text(*time->day_first),
                   options_.spelt("date-order", "day-first"), date_text(*time->month_first),
                   options_.spelt("date-order", "month-first")));
}

Times Table::numeric_times(std::size_t column) const {
  Times times{.instants = numbers(column)};
  auto& instants = times.instants;
  const auto is_serial = [](double number) { return number > 20'000 && number < 70'000; };
  if (std::ranges::all_of(instants, [](double number) { return compact_date(number).has_value(); })) {
    for (double& instant : instants) instant = *compact_date(instant);
    times.kind = TimeKind::date;
  } else if (lower_case(names_[column]).find("date") != std::string::npos &&
             std::ranges::all_of(instants, is_serial)) {
    constexpr double serial_of_1970 = 25569;
    for (double& instant : instants) instant = std::round((instant - serial_of_1970) * day_seconds);
    times.kind = TimeKind::date;
    warn(fmt::format("column {} is read as a spreadsheet's serial dates, so that {} is {}",
                     quoted_cell(names_[column]), cell(0, column), date_text(instants[0])));
  }
  times.monthly = times.kind == TimeKind::date && on_monthly_grid(instants);
  return times;
}

Times Table::times(std::size_t column) const {
  if (mostly(column, [](std::string_view text) { return parse_number(text).is_number(); }))
    return numeric_times(column);
  const DateOrder order = date_order(column);
  Times times;
  times.instants.reserve(rows());
  for (std::size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    const auto time = parse_time(text);
    if (!time) {
      fail(
          row, column,
          fmt::format("{} is not a time; write a number, or one like 2022-03-31, 2022-03, 2022 Q1 or 6AM-7AM",
                      quoted_cell(text)));
    }
    if (row == 0) times.kind = time->kind;
    if (time->kind != times.kind || !time->with(order) ||
        (row > 0 && (time->length > 0) == times.lengths.empty())) {
      fail(row, column,
           fmt::format("{} is not written like the other times{}; write all of them one way",
                       quoted_cell(text),
                       time->with(order)               ? ""
                       : order == DateOrder::day_first ? ", day first"
                                                       : ", month first"));
    }
    times.instants.push_back(*time->with(order));
    if (time->length > 0) times.lengths.push_back(time->length);
  }
  times.monthly =
      times.kind == TimeKind::month_name || (times.kind == TimeKind::date && on_monthly_grid(times.instants));
  return times;
}

Series Table::series(std::size_t time_column, bool gaps_allowed) const {
  const Times written = times(time_column);
  Series series{.rows = std::vector<std::size_t>(rows()), .times = written};
  std::iota(series.rows.begin(), series.rows.end(), 0);
  std::ranges::stable_sort(series.rows, {}, [&](std::size_t row) { return written.instants[row]; });
  series.times.instants = series.ordered(written.instants);
  if (!written.lengths.empty()) series.times.lengths = series.ordered(written.lengths);

  for (std::size_t i = 1; i < rows(); ++i) {
    if (series.times.instants[i] == series.times.instants[i - 1]) {
      fail(series.rows[i], time_column,
           fmt::format("{} repeats the time at line {}; keep one row for each time",
                       quoted_cell(cell(series.rows[i], time_column)), line(series.rows[i - 1])));
    }
  }
  if (gaps_allowed) return series;
  if (const std::string gaps = describe_gaps(series, time_column); !gaps.empty()) {
    if (!options_.skip_missing)
      fail(fmt::format("{}; add the missing rows, or go without them with {}", gaps,
                       options_.spelt("missing", "skip")));
    warn(gaps);
  }
  return series;
}

std::string Table::describe_gaps(const Series& series, std::size_t time_column) const {
  const Times& times = series.times;
  const TimeUnit unit = times.monthly ? TimeUnit::month : TimeUnit::second;
  // Decimal years are a little uneven, so only a step about half as long again is a gap.
  const double longest = 1.45 * series.step(unit);
  std::vector<std::size_t> gaps;
  for (std::size_t i = 1; i < series.rows.size() && times.lengths.empty(); ++i) {
    if (times.elapsed(times.instants[i - 1], times.instants[i], unit) > longest) gaps.push_back(i);
  }
  if (gaps.empty()) return {};
  const std::size_t row = series.rows[gaps[0]];
  return fmt::format("the series has a gap between {} and {} at line {}{}",
                     quoted_cell(cell(series.rows[gaps[0] - 1], time_column)),
                     quoted_cell(cell(row, time_column)), line(row),
                     gaps.size() > 1 ? fmt::format(", and {} more", gaps.size() - 1) : "");
}

}  // namespace crosspath
