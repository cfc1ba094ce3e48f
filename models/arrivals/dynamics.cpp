#include "crosspath/models/arrivals/dynamics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath::arrivals {
namespace {

/// The rate is followed until a gap is cut short with no more than this probability, which no run can detect.
constexpr double wanted_unsettled = 1e-12;
/// If the rate cannot be followed that far, a gap is still reported up to this probability, as its bias
/// bound.
constexpr double max_unsettled = 1e-8;
constexpr int max_extensions = 60;
/// A formula has no known total. It has died out if it adds fewer expected arrivals than this in one
/// extension of the window, that many first windows from the start.
constexpr double negligible_arrivals = 1e-11;
constexpr double spans_to_die_out = 1000;

std::optional<Rate> if_intensity(const Rate& rate, double from, double to) {
  try {
    return rate.intensity_on(from, to, "rate");
  } catch (const ParameterError&) {
    return {};
  }
}

/// The probability that arrival number `index` comes after the first `within` expected arrivals, but does
/// come.
double probability_of_later(double index, double within, double total) {
  if (index == 0) return 0;
  return std::max(0.0, gamma_q(index, within) - (total < 1e100 ? gamma_q(index, total) : 0));
}

}  // namespace

Dynamics::Dynamics(Parameters given) : Parameters(checked(std::move(given))) {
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
  if (!indices.empty()) follow_gaps(unprepared);
}

// A gap is settled if the arrival before it comes at least the longest duration before `end`, or never. So
// the window grows until later arrivals are negligible, or the rate stops being an intensity.
void Dynamics::follow_gaps(const Rate& given) {
  const double longest = std::max(0.0, times.back());
  const double first_span = std::max({end - start, longest, 1e-9 * std::abs(start), 1e-100});
  const std::optional<Rate> for_ever = if_intensity(given, start, infinity);
  double total = for_ever ? for_ever->integral(start, infinity) : infinity;
  const auto risk = [&](double index) {
    return end < start + longest ? 1 : probability_of_later(index - 1, expected(end - longest), total);
  };
  const auto settled = [&](double index) { return risk(index) <= wanted_unsettled; };
  // The margin past the first span starts small, because a rate may grow exponentially.
  double margin = first_span / 1024;
  for (int step = 0; step < max_extensions && !std::ranges::all_of(indices, settled); ++step) {
    poll_interruption();
    const double later = start + first_span + margin;
    const std::optional<Rate> longer = if_intensity(given, start, later);
    if (!longer) break;
    rate = *longer;
    if (!for_ever && margin > spans_to_die_out * first_span &&
        rate.integral(end, later) < negligible_arrivals)
      total = expected(later) + negligible_arrivals;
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

}  // namespace crosspath::arrivals
