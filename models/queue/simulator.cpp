#include "crosspath/models/queue/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/models/arrivals/process.hpp"

namespace crosspath::queue {
namespace {

using arrivals::time_key;

/// The expected number of customers by which the simulated steady state may differ from the true one.
constexpr double steady_tolerance = 1e-6;
/// A veteran's service is drawn again until it is long enough, unless that is rarer than this.
constexpr double least_redrawn_survival = 0.01;

/// How long until the initial customers have left, and those who came before the start would have too.
double warm_up(const Process& process) {
  const auto& law = std::get<Distribution>(process.service);
  const double rate = process.arrival_rate(process.start);
  // Those who stay add to the variance as well as to the mean.
  const double initial = process.initial.mean() + process.initial.variance();
  const auto forgotten = [&](double elapsed) {
    double stray = rate * law.layer_mean(elapsed, infinity) + initial * law.survival(elapsed);
    for (const Veteran& veteran : process.veterans)
      stray += law.survival(veteran.age + elapsed) / veteran.survival;
    return stray <= steady_tolerance;
  };
  const double elapsed = first_true(forgotten, 0, 1e300) * (1 + 1e-6);
  require_within_limit("times", rate * elapsed, max_events_per_path, "customers to reach the steady state");
  return elapsed;
}

std::vector<double> marks_of(const Process& process) {
  std::vector<double> marks = process.times;
  if (marks.back() == infinity)
    marks.back() = std::nextafter(std::max(process.horizon, process.start + warm_up(process)), infinity);
  return marks;
}

/// The departures still to come, soonest first.
using Departures = std::priority_queue<double, std::vector<double>, std::greater<>>;

}  // namespace

Simulator::Simulator(Process process)
    : process_(std::move(process)),
      marks_(marks_of(process_)),
      clock_(process_.arrival_rate, process_.start, marks_.back()) {
  for (const double mark : marks_) {
    exit_marks_.push_back(exit_scale(mark));
    lengths_.push_back(declare<Histogram>());
  }
  pairs_.resize(process_.covariance ? process_.finite_times() : 0);
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) pairs_[j].push_back(declare<PairMoments>());
  }
  if (process_.peak) peak_ = declare<Histogram>();
}

std::string Simulator::method() const {
  return clock_.method() == ArrivalClock::Method::thinning ? "thinning" : "inversion";
}

double Simulator::events_per_path() const {
  return process_.arrival_rate.integral(process_.start, marks_.back()) + process_.initial.mean() +
         static_cast<double>(process_.initial_ages.size() + marks_.size());
}

double Simulator::exit_scale(double time) const {
  const Hazard* hazard = process_.hazard();
  return hazard != nullptr ? hazard->rate.integral(process_.start, time) : time;
}

double Simulator::exit_time(double exit) const {
  const Hazard* hazard = process_.hazard();
  if (hazard == nullptr) return exit;
  return exit > exit_marks_.back() ? infinity : hazard->rate.inverse(process_.start, exit);
}

double Simulator::draw_exit(Stream& random, double entry) const {
  if (const auto* law = std::get_if<Distribution>(&process_.service)) return entry + law->sample(random);
  if (const auto* law = std::get_if<VaryingLaw>(&process_.service)) return entry + law->sample(random, entry);
  return exit_scale(entry) + random.exponential();
}

double Simulator::draw_veteran_exit(Stream& random, std::size_t veteran) const {
  if (process_.hazard() != nullptr) return draw_exit(random, process_.start);
  const auto& [age, law, survival] = process_.veterans[veteran];
  double service = age;
  if (survival < least_redrawn_survival) {
    service = law.upper_quantile(survival * random.uniform());
  } else {
    while (service <= age) service = law.sample(random);
  }
  return process_.start + (service - age);
}

template <class Customer>
void Simulator::play(Stream& random, const Customer& customer) const {
  const double start = process_.start;
  for (std::size_t i = 0; i < process_.initial_ages.size(); ++i)
    customer(start, draw_veteran_exit(random, i));
  const auto initial = static_cast<std::uint64_t>(process_.initial.sample(random));
  for (std::uint64_t i = 0; i < initial; ++i) customer(start, draw_exit(random, start));
  double position = 0;
  for (double entry = clock_.next(random, position); entry < infinity; entry = clock_.next(random, position))
    customer(entry, draw_exit(random, entry));
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  arrivals::Counts counts(marks_.size(), 1);
  Departures departures;
  std::size_t peak = 0;
  play(random, [&](double entry, double exit) {
    counts.visit({marks_, exit_marks_}, 0, entry, exit);
    out.count_events(1);
    if (!process_.peak || entry > process_.horizon) return;
    departures.push(exit);
    for (const double now = exit_scale(entry); !departures.empty() && departures.top() <= now;)
      departures.pop();
    peak = std::max(peak, departures.size());
  });
  counts.accumulate();
  record(counts, out);
  if (process_.peak) out.add(peak_, static_cast<double>(peak));
}

void Simulator::serve(Lanes& lanes, Column& entries, arrivals::Census& census) const {
  const double end = marks_.back();
  Column stays;
  if (const auto* law = std::get_if<Distribution>(&process_.service)) {
    law->sample(lanes, stays);
    return census.visit(entries, entries, stays, end);
  }
  // A lane that has ended is served too, but no rate is asked about a time outside its window.
  Column origins{};
  for (std::size_t i = 0; i < lanes.size; ++i) origins[i] = exit_scale(std::min(entries[i], end));
  if (const auto* law = std::get_if<VaryingLaw>(&process_.service)) {
    law->sample(lanes, origins, stays);
  } else {
    draw_exponential(lanes, 1, stays);
  }
  census.visit(entries, origins, stays, end);
}

std::uint64_t Simulator::serve_initial(Lanes& lanes, arrivals::Census& census) const {
  Column entries;
  entries.fill(process_.start);
  Column values{};
  const Column zeros{};
  for (std::size_t veteran = 0; veteran < process_.initial_ages.size(); ++veteran) {
    for (std::size_t i = 0; i < lanes.size; ++i) {
      Stream random = lanes.stream(i);
      values[i] = draw_veteran_exit(random, veteran);
      lanes.set_stream(i, random);
    }
    census.visit(entries, values, zeros, infinity);
  }
  process_.initial.sample(lanes, values);
  const auto counts = std::span(values).first(lanes.size);
  const auto [fewest, most] = std::ranges::minmax(counts);
  double served = 0;
  for (; served < fewest; ++served) serve(lanes, entries, census);
  // A lane with no customer left is served one who never comes, and gets its draws back.
  for (; served < most; ++served) {
    const BitsColumn before = lanes.state;
    for (std::size_t i = 0; i < lanes.size; ++i) entries[i] = served < counts[i] ? process_.start : infinity;
    serve(lanes, entries, census);
    for (std::size_t i = 0; i < lanes.size; ++i)
      lanes.state[i] = served < counts[i] ? lanes.state[i] : before[i];
  }
  std::uint64_t customers = lanes.size * process_.initial_ages.size();
  for (const double count : counts) customers += static_cast<std::uint64_t>(count);
  return customers;
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  if (process_.peak) return crosspath::Simulator::simulate_lanes(lanes, out);
  arrivals::Census census({marks_, exit_marks_}, lanes);
  out.count_events(serve_initial(lanes, census));
  Column positions{};
  Column entries{};
  while (lanes.size > 0) {
    clock_.next(lanes, positions, entries);
    serve(lanes, entries, census);
    census.retire({&positions});
    out.count_events(lanes.size);
  }
  record(census.finish(), out);
}

void Simulator::trace(Stream& random, const Trace& point) const {
  Departures departures;
  double arrived = 0;
  double departed = 0;
  bool begun = false;
  const auto length = [&](double time) { point("length", time, static_cast<double>(departures.size())); };
  const auto run_until = [&](double time) {
    if (!std::exchange(begun, true)) length(process_.start);
    while (!departures.empty() && departures.top() <= time) {
      const double when = departures.top();
      departures.pop();
      point("departure", when, ++departed);
      length(when);
    }
  };
  play(random, [&](double entry, double exit) {
    const double departure = std::max(entry, exit_time(exit));
    if (entry == process_.start) {
      if (departure > entry) departures.push(departure);
      return;
    }
    run_until(entry);
    departures.push(departure);
    point("arrival", entry, ++arrived);
    length(entry);
  });
  run_until(marks_.back());
}

void Simulator::record(const arrivals::Counts& counts, Outcomes& out) const {
  for (std::size_t j = 0; j < lengths_.size(); ++j) out.add(lengths_[j], counts.at(j));
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) out.add(pairs_[j][i], counts.at(i), counts.at(j));
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const std::vector<double>& times = process_.times;
  const auto bias = [&](std::size_t j) { return times[j] == infinity ? steady_tolerance : 0; };
  for (std::size_t j = 0; j < times.size(); ++j) {
    const Histogram& length = tallies[lengths_[j]];
    out.mean(time_key("length_mean", times[j]), length).bias_bound = bias(j);
    out.variance(time_key("length_variance", times[j]), length).bias_bound = bias(j);
    for (const double level : process_.levels) out.quantile(quantile_key(times[j], level), length, level);
  }
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i)
      out.covariance(covariance_key(times[i], times[j]), tallies[pairs_[j][i]]);
  }
  if (process_.peak) {
    out.mean({"peak_mean"}, tallies[peak_]);
    out.variance({"peak_variance"}, tallies[peak_]);
    for (const double level : process_.levels)
      out.quantile({"peak_quantile", {{"level", level}}}, tallies[peak_], level);
    out.law({"peak_probability"}, "count", tallies[peak_]);
  }
  for (std::size_t j = 0; j < times.size(); ++j) {
    const std::size_t first = out.rows.size();
    out.law(time_key("length_probability", times[j]), "count", tallies[lengths_[j]]);
    for (Estimate& row : std::span(out.rows).subspan(first)) row.bias_bound = bias(j);
  }
}

}  // namespace crosspath::queue
