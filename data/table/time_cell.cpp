#include "crosspath/data/table/time_cell.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>

#include "crosspath/data/strings.hpp"

namespace crosspath {
namespace {

namespace chrono = std::chrono;

constexpr std::array<std::string_view, 12> month_names{"january",   "february", "march",    "april",
                                                       "may",       "june",     "july",     "august",
                                                       "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names{"monday", "tuesday",  "wednesday", "thursday",
                                                        "friday", "saturday", "sunday"};

/// The position, from 1, of the name that `word` spells or abbreviates; or 0.
int position(std::string_view word, std::span<const std::string_view> names) {
  const auto found = std::ranges::find_if(names, [&](auto name) { return name.starts_with(word); });
  return word.size() < 3 || found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

/// Reads lower-case text from the left.
struct Scanner {
  std::string_view rest;

  std::string_view run(char low, char high) {
    std::size_t size = 0;
    while (size < rest.size() && rest[size] >= low && rest[size] <= high) ++size;
    const std::string_view taken = rest.substr(0, size);
    rest.remove_prefix(size);
    return taken;
  }
  std::string_view digits() { return run('0', '9'); }
  bool take(std::string_view word) {
    const bool found = rest.starts_with(word);
    if (found) rest.remove_prefix(word.size());
    return found;
  }
  void skip_spaces() { rest = trim(rest); }
};

/// -1 unless there are one to four digits.
int small_number(std::string_view digits) {
  return digits.size() <= 4 ? parse_exactly<int>(digits).value_or(-1) : -1;
}

struct Clock {
  double seconds = 0;
  bool has_minutes = false;
  /// 'a' or 'p' if it says which half of the day.
  char half = 0;

  [[nodiscard]] double in_half(char which) const {
    return which == 0 ? seconds : std::fmod(seconds, day_seconds / 2) + (which == 'p' ? day_seconds / 2 : 0);
  }
};

std::optional<Clock> scan_clock(Scanner& in) {
  const int hour = small_number(in.digits());
  if (hour < 0 || hour > 24) return {};
  Clock clock{.seconds = 3600.0 * hour};
  for (const int unit : {60, 1}) {
    if (!in.take(":")) break;
    const std::string_view digits = in.digits();
    if (digits.size() != 2 || small_number(digits) > 60) return {};
    clock.seconds += unit * small_number(digits);
    clock.has_minutes = true;
    if (unit == 1 && (in.take(".") || in.take(","))) {
      double place = 1;
      for (const char digit : in.digits()) clock.seconds += (digit - '0') * (place /= 10);
    }
  }
  in.skip_spaces();
  if (in.take("am") || in.take("a.m.")) {
    clock.half = 'a';
  } else if (in.take("pm") || in.take("p.m.")) {
    clock.half = 'p';
  }
  in.skip_spaces();
  if (clock.seconds > day_seconds || (clock.half != 0 && hour > 12)) return {};
  return clock;
}

/// 06:30, 6 PM, 6AM-7AM, 6-7am, 06:00 to 07:00.
std::optional<TimeCell> parse_time_of_day(std::string_view text) {
  Scanner in{text};
  const auto from = scan_clock(in);
  if (!from) return {};
  double start = from->in_half(from->half);
  if (in.rest.empty()) {
    if (!from->has_minutes && from->half == 0) return {};
    return TimeCell{TimeKind::time_of_day, start, start};
  }
  if (!in.take("-") && !in.take("–") && !in.take("to")) return {};
  in.skip_spaces();
  const auto to = scan_clock(in);
  if (!to || !in.rest.empty() || (!to->has_minutes && to->half == 0)) return {};
  double end = to->in_half(to->half);
  if (std::fmod(end, 3600) == 3540) end += 60;  // 06:00-06:59 is a whole hour.
  if (from->half == 0 && to->half != 0) {
    start = from->in_half(to->half);
    if (start >= end) start = from->in_half(to->half == 'a' ? 'p' : 'a');
  }
  return TimeCell{TimeKind::time_of_day, start, start, end > start ? end - start : end + day_seconds - start};
}

/// The time that follows a date, less its offset from UTC.
std::optional<double> parse_clock_and_zone(std::string_view text) {
  Scanner in{text};
  const auto clock = scan_clock(in);
  if (!clock) return {};
  double seconds = clock->in_half(clock->half);
  if (!in.take("z") && !in.take("utc")) in.take("gmt");
  if (const bool east = in.take("+"); east || in.take("-")) {
    const std::string_view digits = in.digits();
    const int minutes =
        in.take(":") ? small_number(in.digits()) : (digits.size() == 4 ? small_number(digits) % 100 : 0);
    if ((digits.size() != 2 && digits.size() != 4) || minutes < 0) return {};
    seconds += (east ? -60 : 60) * (60 * small_number(digits.substr(0, 2)) + minutes);
  }
  return in.rest.empty() ? std::optional(seconds) : std::nullopt;
}

std::optional<double> instant(int year, int month, int day) {
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > 31) return {};
  const auto date = chrono::year(year) / month / day;
  if (!date.ok()) return {};
  return day_seconds * static_cast<double>(chrono::sys_days(date).time_since_epoch().count());
}

/// The parts of a date, and their pattern: Y for four digits, n for one or two, M for a month's name, and
/// q or m for that letter.
struct DateParts {
  std::string pattern;
  std::array<int, 3> values{};
  bool ends_in_lone_digit = false;
};

std::optional<DateParts> split_date(std::string_view text) {
  DateParts parts;
  Scanner in{text};
  while (!in.rest.empty()) {
    char letter = 0;
    int value = 0;
    const std::string_view digits = in.digits();
    if (!digits.empty()) {
      if (digits.size() == 3 || digits.size() > 4) return {};
      letter = digits.size() == 4 ? 'Y' : 'n';
      value = small_number(digits);
    } else if (const std::string_view word = in.run('a', 'z'); !word.empty()) {
      if (word == "st" || word == "nd" || word == "rd" || word == "th" || position(word, weekday_names) > 0)
        continue;
      value = position(word, month_names);
      if (value == 0 && word != "q" && word != "m") return {};
      letter = value > 0 ? 'M' : word[0];
    } else if (in.rest.find_first_of(" -/.,:'") == 0) {
      in.rest.remove_prefix(1);
      continue;
    }
    if (letter == 0 || parts.pattern.size() == 3) return {};
    parts.values[parts.pattern.size()] = value;
    parts.pattern += letter;
    parts.ends_in_lone_digit = digits.size() == 1;
  }
  return parts;
}

std::optional<TimeCell> parse_date(std::string_view text) {
  const auto parts = split_date(text);
  if (!parts) return {};
  const std::string_view pattern = parts->pattern;
  // Unless the year comes first it comes last, and the 5 of Jan 5 is no year.
  if (parts->ends_in_lone_digit && !pattern.starts_with('Y')) return {};
  const auto [a, b, c] = parts->values;
  // Two digits stand for 1969 to 2068, as in POSIX.
  const auto year = [](int written) {
    return written >= 100 ? written : written + (written < 69 ? 2000 : 1900);
  };
  const auto either = [](std::optional<double> day_first, std::optional<double> month_first) {
    return day_first || month_first ? std::optional(TimeCell{TimeKind::date, day_first, month_first})
                                    : std::nullopt;
  };
  const auto date = [&](int y, int m, int d) { return either(instant(y, m, d), instant(y, m, d)); };
  if (pattern == "Ynn" || pattern == "YMn") return date(a, b, c);
  if (pattern == "nnY" || pattern == "nnn") return either(instant(year(c), b, a), instant(year(c), a, b));
  if (pattern == "nMY" || pattern == "nMn") return date(year(c), b, a);
  if (pattern == "MnY" || pattern == "Mnn") return date(year(c), a, b);
  if (pattern == "MY" || pattern == "Mn") return date(year(b), a, 1);
  if (pattern == "YM") return date(a, b, 1);
  if (pattern == "Ymn") return date(a, c, 1);
  if (pattern == "Yqn") return date(a, 3 * c - 2, 1);
  if (pattern == "qnY" || pattern == "qnn") return date(year(c), 3 * b - 2, 1);
  if (pattern == "nqY" || pattern == "nqn") return date(year(c), 3 * a - 2, 1);
  if (text.find_first_of("-/") == std::string_view::npos) return {};  // 2022.03 is a number.
  if (pattern == "Yn") return date(a, b, 1);
  return pattern == "nY" ? date(b, a, 1) : std::nullopt;
}

std::optional<TimeCell> parse_name(std::string_view text) {
  if (text.ends_with('.')) text.remove_suffix(1);
  int month = position(text, month_names);
  if (text.size() == 2 && text[0] == 'q' && text[1] >= '1' && text[1] <= '4') month = 3 * (text[1] - '0') - 2;
  if (month > 0) return TimeCell{TimeKind::month_name, month_start(month - 1), month_start(month - 1)};
  const int weekday = position(text, weekday_names);
  if (weekday == 0) return {};
  return TimeCell{TimeKind::weekday, (weekday - 1) * day_seconds, (weekday - 1) * day_seconds};
}

}  // namespace

std::optional<TimeCell> parse_time(std::string_view cell) {
  if (cell.empty() || cell.size() > 60) return {};
  const std::string lower = lower_case(cell);
  const std::string_view text = lower;
  if (const auto date = parse_date(text); date && text.find(':') == std::string_view::npos) return date;
  if (const auto name = parse_name(text)) return name;
  if (const auto clock = parse_time_of_day(text)) return clock;
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return {};
  if (text.substr(colon).starts_with(":q")) return parse_date(text);
  const std::size_t gap = text.find_last_of(" t", colon);
  if (gap == std::string_view::npos) return {};
  auto date = parse_date(text.substr(0, gap));
  const auto clock = parse_clock_and_zone(text.substr(gap + 1));
  if (!date || !clock) return {};
  for (auto* seconds : {&date->day_first, &date->month_first}) {
    if (*seconds) **seconds += *clock;
  }
  return date;
}

CalendarDay calendar_day(double seconds) {
  const chrono::sys_days days{chrono::days(static_cast<int>(std::floor(seconds / day_seconds)))};
  const chrono::year_month_day date(days);
  return {.month = 12 * (static_cast<int>(date.year()) - 1970) +
                   static_cast<int>(static_cast<unsigned>(date.month())) - 1,
          .day = static_cast<int>(static_cast<unsigned>(date.day())),
          .ends_month = chrono::year_month_day(days + chrono::days(1)).day() == chrono::day(1)};
}

double month_start(int month) {
  const auto date = chrono::year(1970) / 1 / 1 + chrono::months(month);
  return day_seconds * static_cast<double>(chrono::sys_days(date).time_since_epoch().count());
}

std::string date_text(double seconds) {
  const CalendarDay date = calendar_day(seconds);
  const int months = date.month + 12 * 1970;
  const auto clock = static_cast<int>(seconds - day_seconds * std::floor(seconds / day_seconds));
  const std::string day = fmt::format("{:04}-{:02}-{:02}", months / 12, months % 12 + 1, date.day);
  return clock == 0 ? day
                    : fmt::format("{} {:02}:{:02}:{:02}", day, clock / 3600, clock / 60 % 60, clock % 60);
}

}  // namespace crosspath
