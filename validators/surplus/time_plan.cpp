#include "crosspath/validators/surplus/time_plan.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::surplus {
namespace {

/// Each piece of the rate needs a step of its own, and with more than this that takes too long.
constexpr std::size_t max_stretches = 4000;
/// A period is swept about ten times.
constexpr std::size_t max_repeated_stretches = 1000;
/// A rate whose bounds are this close, relative to its size, has settled.
constexpr double settled_spread = 1e-9;
/// Fewer expected claims than this change no probability that is reported.
constexpr double negligible_claims = 1e-14;
/// A rate that only creeps to its limit is followed for so many claims, or until the discount is exp(-40).
/// What it does later is bracketed.
constexpr double max_followed_claims = 1e8;
constexpr double max_followed_discount = 40;

bool repeats_after(const Rate& rate, double period) {
  const double total = rate.long_run().mean * period;
  for (const double start : {0.0, 0.137, 0.318, 0.577, 0.866, 17.414, 1000.271}) {
    if (!(std::abs(rate.integral(start * period, (start + 1) * period) - total) <= 1e-9 * total))
      return false;
  }
  return true;
}

// A rate does not state its period, but shows it. That of a repeated pattern is the time in which the mean
// rate brings the bound on its excess, and a wave has a break after each half period. Both guesses are
// checked.
std::optional<double> find_period(const Rate& rate) {
  const LongRun long_run = rate.long_run();
  const double guess = long_run.excess / long_run.mean;
  if (!(guess > 0 && guess < infinity)) return {};
  if (repeats_after(rate, guess)) return guess;
  for (double window = guess; window < 1e20 * guess; window *= 2) {
    const std::vector<double> breaks = rate.breaks(0, window);
    if (!breaks.empty())
      return repeats_after(rate, 2 * breaks[0]) ? std::optional(2 * breaks[0]) : std::nullopt;
  }
  return {};
}

std::optional<TimePlan> plan_sequel(const Rate& rate, double interest) {
  const LongRun long_run = rate.long_run();
  if (long_run.mean == infinity) return {};
  const auto has_settled = [&](double time) {
    const Interval range = rate.range(time, infinity);
    return range.high < infinity && range.high - range.low <= settled_spread * range.high;
  };
  constexpr double far_future = 1e100;
  if (rate.integral(0, infinity) < infinity) {
    const auto is_over = [&](double time) { return rate.integral(time, infinity) <= negligible_claims; };
    return TimePlan{.end = first_true(is_over, 0, far_future)};
  }
  if (long_run.mean > 0 && !has_settled(far_future)) {
    const auto period = find_period(rate);
    if (!period) return {};
    return TimePlan{*period, {}, TimePlan::Sequel::repetition, {long_run.mean, long_run.mean}};
  }
  const auto is_late = [&](double time) {
    return has_settled(time) || interest * time > max_followed_discount ||
           (long_run.mean == 0 && rate.integral(0, time) > max_followed_claims);
  };
  const double end = first_true(is_late, 0, far_future);
  return TimePlan{end, {}, TimePlan::Sequel::steady_rate, rate.range(end, infinity)};
}

}  // namespace

TimePlan plan_stops(double rate, std::span<const double> horizons) {
  TimePlan plan{.end = horizons.back(), .has_stops = true};
  double earlier = 0;
  for (const double horizon : horizons) {
    // Time is counted from the last horizon, so that a short first stretch loses no digits.
    plan.stretches.push_back({-horizon, -earlier, (horizon - earlier) / horizon, 1, rate});
    earlier = horizon;
  }
  return plan;
}

std::optional<TimePlan> plan_time(const Rate& rate, double interest, double horizon) {
  auto plan = horizon < infinity ? TimePlan{.end = horizon} : plan_sequel(rate, interest);
  if (!plan || plan->end == 0) return plan;
  std::vector<double> edges;
  try {
    edges = rate.breaks(0, plan->end);
  } catch (const ParameterError&) {
    return {};  // They are too many to list.
  }
  if (edges.size() > (plan->sequel == TimePlan::Sequel::repetition ? max_repeated_stretches : max_stretches))
    return {};
  edges.insert(edges.begin(), 0);
  for (double to = plan->end; !edges.empty(); edges.pop_back()) {
    const double from = edges.back();
    const double length = to - from;
    // A break may be rounded to either side of a jump.
    const Interval range = rate.range(from == 0 ? 0 : from + 1e-9 * length, to - 1e-9 * length);
    const bool is_steady = range.low == range.high;
    // Ruin of a large book is decided in its first moments, where the rate may even have a pole.
    const double grading = is_steady || from > 0 ? 1 : range.high < infinity ? 2 : 6;
    const double weight = is_steady ? length / to : std::max(grading * length / to, 0.125);
    plan->stretches.push_back(
        {from, to, weight, grading, is_steady ? std::optional(range.low) : std::nullopt});
    to = from;
  }
  return plan;
}

}  // namespace crosspath::surplus
