#include "crosspath/data/table/times.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/data/table/number_cell.hpp"
#include "crosspath/engine/errors.hpp"

namespace crosspath {

double Times::elapsed(double from, double to, TimeUnit unit) const {
  if (kind == TimeKind::number) return to - from;
  if (!monthly || unit < TimeUnit::month) return (to - from) / seconds_in(unit);
  return (calendar_day(to).month - calendar_day(from).month) /
         (seconds_in(unit) / seconds_in(TimeUnit::month));
}

TimeUnit Times::resolution() const {
  using enum TimeUnit;
  for (const TimeUnit unit : {year, quarter, month, week, day, hour, minute}) {
    const auto whole = [&](double instant) {
      const double steps = elapsed(instants.front(), instant, unit);
      return steps == std::floor(steps);
    };
    if ((monthly || unit < month) && std::ranges::all_of(instants, whole)) return unit;
  }
  return second;
}

TimeUnit Times::natural_unit() const {
  if (kind == TimeKind::time_of_day) return TimeUnit::hour;
  if (kind == TimeKind::weekday) return TimeUnit::day;
  return kind == TimeKind::month_name ? TimeUnit::month : std::max(resolution(), TimeUnit::hour);
}

std::optional<double> Times::cycle(TimeUnit unit) const {
  if (kind == TimeKind::time_of_day) return seconds_in(TimeUnit::day) / seconds_in(unit);
  if (kind == TimeKind::weekday) return seconds_in(TimeUnit::week) / seconds_in(unit);
  return kind == TimeKind::month_name ? std::optional(elapsed(0, month_start(12), unit)) : std::nullopt;
}

double Times::origin() const {
  return kind == TimeKind::date ? std::ranges::min(instants) : 0;
}

double Times::parse(std::string_view text, std::optional<DateOrder> order) const {
  if (kind == TimeKind::number) {
    if (const auto number = parse_number(text).with_point) return *number;
    throw ParameterError("", fmt::format("'{}' is not a number, as the times are; give one", text));
  }
  const auto time =
      parse_time(text.size() == 4 && kind == TimeKind::date ? fmt::format("{}-01", text) : text);
  if (time && time->kind == kind) {
    if (order && time->with(*order)) return *time->with(*order);
    if (!time->month_first) return *time->day_first;
    if (!time->day_first || time->day_first == time->month_first) return *time->month_first;
  }
  throw ParameterError("", fmt::format("'{}' is not clear as a time of the data's kind; write it like {}",
                                       text, this->text(instants.front())));
}

std::string Times::text(double instant) const {
  if (kind == TimeKind::number) return fmt::format("{}", instant);
  if (kind == TimeKind::date) return date_text(instant);
  const auto minutes = static_cast<std::size_t>(instant / 60);
  if (kind == TimeKind::time_of_day) return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
  if (kind == TimeKind::weekday)
    return std::string("MonTueWedThuFriSatSun").substr(3 * (minutes / 1440 % 7), 3);
  return std::string("JanFebMarAprMayJunJulAugSepOctNovDec")
      .substr(3 * static_cast<std::size_t>(calendar_day(instant).month % 12), 3);
}

double Series::step(TimeUnit unit) const {
  std::vector<double> steps;
  for (std::size_t i = 1; i < rows.size(); ++i)
    steps.push_back(times.elapsed(times.instants[i - 1], times.instants[i], unit));
  if (steps.empty()) return 1;
  const auto middle = steps.begin() + static_cast<std::ptrdiff_t>((steps.size() - 1) / 2);
  std::ranges::nth_element(steps, middle);
  return *middle;
}

std::vector<double> Series::ordered(const std::vector<double>& values) const {
  std::vector<double> sorted(rows.size());
  std::ranges::transform(rows, sorted.begin(), [&](std::size_t row) { return values[row]; });
  return sorted;
}

}  // namespace crosspath
