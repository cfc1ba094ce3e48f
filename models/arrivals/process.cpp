#include "crosspath/models/arrivals/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::arrivals {
namespace {

constexpr double max_rows = 100'000;
constexpr double wanted_unsettled = 1e-12;
constexpr double max_unsettled = 1e-8;
constexpr int max_extensions = 60;

std::optional<Rate> if_intensity(const Rate& rate, double from, double to) {
  try {
    return rate.intensity_on(from, to, "rate");
  } catch (const ParameterError&) {
    return {};
  }
}

/// The chance that arrival number `index` comes after the first `within` expected arrivals, but does come.
double chance_of_later(double index, double within, double total) {
  if (index == 0) return 0;
  return std::max(0.0, gamma_q(index, within) - (total < 1e100 ? gamma_q(index, total) : 0));
}

void order_optional(std::string_view key, std::vector<double>& values, std::size_t times) {
  if (values.empty()) return;
  require_distinct(key, values);
  require_within_limit(key, static_cast<double>(values.size() * times), max_rows, "pairs with the times");
  std::ranges::sort(values);
}

}  // namespace

void order_times(std::vector<double>& times, double start) {
  require_between("start", start, -1e100, 1e100);
  require_within_limit("times", static_cast<double>(times.size()), max_times, "times");
  for (const double time : times) {
    if (time >= start) continue;
    throw ParameterError("times", fmt::format("{} is not at or after the start, {}; give a later time or an "
                                              "earlier start",
                                              time, start));
  }
  require_distinct("times", times);
  std::ranges::sort(times);
}

Process::Process(Parameters given) : Parameters(std::move(given)) {
  order_times(times, start);
  require_between("times", times.back(), start, 1e100);
  for (const double index : indices) require_whole("indices", index, 1, max_events_per_path);
  for (const double wait : waits) require_size("waits", wait, 0, 1e100);
  order_optional("indices", indices, times.size());
  order_optional("waits", waits, times.size());
  if (increments && times.size() < 2)
    throw ParameterError("increments", "they lie between neighbouring times; give two times or more");

  marks = times;
  for (const double time : times) {
    for (const double wait : waits) marks.insert(marks.end(), {std::max(start, time - wait), time + wait});
  }
  std::ranges::sort(marks);
  marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
  require_within_limit("waits", static_cast<double>(marks.size()), max_times, "times to count at");

  const Rate unprepared = rate;
  end = marks.back();
  rate = unprepared.intensity_on(start, end, "rate");
  require_within_limit("rate", expected(end), max_events_per_path, "arrivals a path");
  if (!indices.empty()) follow_gaps(unprepared);
}

// A gap is settled if the arrival before it comes at least the longest duration before `end`, or never. So
// the window grows until later arrivals are negligible, or the rate stops being an intensity.
void Process::follow_gaps(const Rate& given) {
  const double longest = std::max(0.0, times.back());
  const double first_span = std::max({end - start, longest, 1e-9 * std::abs(start), 1e-100});
  const std::optional<Rate> for_ever = if_intensity(given, start, infinity);
  double total = for_ever ? for_ever->integral(start, infinity) : infinity;
  const auto risk = [&](double index) {
    return end < start + longest ? 1 : chance_of_later(index - 1, expected(end - longest), total);
  };
  const auto settled = [&](double index) { return risk(index) <= wanted_unsettled; };
  // The margin past the first span starts small, because a rate may grow exponentially.
  double margin = first_span / 1024;
  for (int step = 0; step < max_extensions && !std::ranges::all_of(indices, settled); ++step) {
    const double later = start + first_span + margin;
    const std::optional<Rate> longer = if_intensity(given, start, later);
    if (!longer) break;
    rate = *longer;
    // A formula has no known total. One that adds nothing this far out is taken to have died out.
    if (!for_ever && margin > 1000 * first_span && rate.integral(end, later) < 1e-11)
      total = expected(later) + 1e-11;
    end = later;
    margin *= 4;
  }
  for (const double index : indices) {
    if (risk(index) <= max_unsettled) {
      gap_indices.push_back(index);
      unsettled = std::max(unsettled, risk(index));
    } else {
      notes.push_back(
          fmt::format("gap_cdf is left out for index {}: that gap may end after time {:g}, and the "
                      "rate cannot be followed much further",
                      index, end));
    }
  }
}

Key time_key(std::string name, double time) {
  return {std::move(name), {{"time", time}}};
}

Key index_key(std::string name, double index, double time) {
  return {std::move(name), {{"index", index}, {"time", time}}};
}

Key increment_key(std::string name, double from, double time) {
  return {std::move(name), {{"from", from}, {"time", time}}};
}

Key drift_key(double from, double time, bool ahead) {
  return increment_key("martingale_drift", from, time).with("given", ahead ? "ahead" : "behind");
}

Key wait_key(double time, double wait, bool recent) {
  return time_key("wait_cdf", time).with("wait", wait).with("given", recent ? "busy" : "quiet");
}

}  // namespace crosspath::arrivals
