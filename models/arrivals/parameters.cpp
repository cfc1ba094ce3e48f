#include "crosspath/models/arrivals/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::arrivals {
namespace {

constexpr double max_pairs = 100'000;

void order_optional(std::string_view key, std::vector<double>& values, std::size_t times) {
  if (values.empty()) return;
  require_distinct(key, values);
  require_within_limit(key, static_cast<double>(values.size() * times), max_pairs, "pairs with the times");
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

Parameters checked(Parameters given) {
  order_times(given.times, given.start);
  require_between("times", given.times.back(), given.start, 1e100);
  for (const double index : given.indices) require_whole("indices", index, 1, max_events_per_path);
  for (const double wait : given.waits) require_size("waits", wait, 0, 1e100);
  order_optional("indices", given.indices, given.times.size());
  order_optional("waits", given.waits, given.times.size());
  if (given.increments && given.times.size() < 2)
    throw ParameterError("increments", "they lie between neighbouring times; give two times or more");
  const double last = given.times.back() + (given.waits.empty() ? 0 : given.waits.back());
  require_within_limit("rate", given.rate.intensity_on(given.start, last, "rate").integral(given.start, last),
                       max_events_per_path, "arrivals a path");
  return given;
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
