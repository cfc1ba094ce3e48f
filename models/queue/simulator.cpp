#include "crosspath/models/queue/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/models/arrivals/histogram_limits.hpp"

namespace crosspath::queue {
namespace {

/// The expected number of customers by which the simulated steady state may differ from the true one.
constexpr double steady_tolerance = 1e-6;

std::vector<double> marks_of(const Dynamics& dynamics) {
  std::vector<double> marks = dynamics.times;
  if (marks.back() == infinity)
    marks.back() = std::nextafter(
        std::max(dynamics.horizon, dynamics.start + warm_up(dynamics, steady_tolerance)), infinity);
  return marks;
}

/// The departures still to come, soonest first.
using Departures = std::priority_queue<double, std::vector<double>, std::greater<>>;

}  // namespace

Simulator::Simulator(Dynamics dynamics)
    : dynamics_(std::move(dynamics)),
      marks_(marks_of(dynamics_)),
      clock_(dynamics_.arrival_rate, dynamics_.start, marks_.back()) {
  if (dynamics_.hazard() == nullptr) initial_exits_.emplace(dynamics_);
  const double load = peak_load(dynamics_, marks_.back()) + dynamics_.initial.mean();
  arrivals::require_histograms_fit(std::vector(marks_.size(), load), events_per_path());
  for (const double mark : marks_) {
    exit_marks_.push_back(exit_scale(mark));
    lengths_.push_back(declare<Histogram>());
  }
  pairs_.resize(dynamics_.covariance ? dynamics_.finite_times() : 0);
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) pairs_[j].push_back(declare<PairMoments>());
  }
  if (dynamics_.peak) peak_ = declare<Histogram>();
}

std::string Simulator::method() const {
  return clock_.method() == ArrivalClock::Method::thinning ? "thinning" : "inversion";
}

double Simulator::events_per_path() const {
  return dynamics_.arrival_rate.integral(dynamics_.start, marks_.back()) + dynamics_.initial.mean() +
         static_cast<double>(dynamics_.initial_ages.size() + marks_.size());
}

double Simulator::exit_scale(double time) const {
  const Hazard* hazard = dynamics_.hazard();
  return hazard != nullptr ? hazard->rate.integral(dynamics_.start, time) : time;
}

double Simulator::exit_time(double exit) const {
  const Hazard* hazard = dynamics_.hazard();
  if (hazard == nullptr) return exit;
  return exit > exit_marks_.back() ? infinity : hazard->rate.inverse(dynamics_.start, exit);
}

double Simulator::draw_exit(Stream& random, double entry) const {
  if (const auto* service = std::get_if<Distribution>(&dynamics_.service))
    return entry + service->sample(random);
  if (const auto* service = std::get_if<VaryingDistribution>(&dynamics_.service))
    return entry + service->sample(random, entry);
  return exit_scale(entry) + random.exponential();
}

double Simulator::draw_initial_exit(Stream& random) const {
  if (!initial_exits_) return draw_exit(random, dynamics_.start);
  const auto* service = std::get_if<Distribution>(&dynamics_.service);
  return initial_exits_->of_new(
      service != nullptr ? service->sample(random)
                         : std::get<VaryingDistribution>(dynamics_.service).sample(random, dynamics_.start));
}

double Simulator::draw_aged_exit(Stream& random, std::size_t customer) const {
  return initial_exits_ ? initial_exits_->draw(random, dynamics_.veterans[customer])
                        : draw_exit(random, dynamics_.start);
}

template <class Customer>
void Simulator::play(Stream& random, const Customer& customer) const {
  const auto admit = [&](double entry, double exit) {
    poll_interruption();
    customer(entry, exit);
  };
  const double start = dynamics_.start;
  for (std::size_t i = 0; i < dynamics_.initial_ages.size(); ++i) admit(start, draw_aged_exit(random, i));
  const auto initial = static_cast<std::uint64_t>(dynamics_.initial.sample(random));
  for (std::uint64_t i = 0; i < initial; ++i) admit(start, draw_initial_exit(random));
  double position = 0;
  for (double entry = clock_.next(random, position); entry < infinity; entry = clock_.next(random, position))
    admit(entry, draw_exit(random, entry));
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  arrivals::Counts counts(marks_.size(), 1);
  Departures departures;
  std::size_t peak = 0;
  play(random, [&](double entry, double exit) {
    counts.visit({marks_, exit_marks_}, 0, entry, exit);
    out.count_events(1);
    if (!dynamics_.peak || entry > dynamics_.horizon) return;
    departures.push(exit);
    for (const double now = exit_scale(entry); !departures.empty() && departures.top() <= now;)
      departures.pop();
    peak = std::max(peak, departures.size());
  });
  counts.accumulate();
  record(counts, out);
  if (dynamics_.peak) out.add(peak_, static_cast<double>(peak));
}

void Simulator::serve(Lanes& lanes, Column& entries, arrivals::Census& census) const {
  const double end = marks_.back();
  Column stays;
  if (const auto* service = std::get_if<Distribution>(&dynamics_.service)) {
    service->sample(lanes, stays);
    return census.visit(entries, entries, stays, end);
  }
  // A lane that has ended is served too, but no rate is asked about a time outside its window.
  Column origins{};
  for (std::size_t i = 0; i < lanes.size; ++i) origins[i] = exit_scale(std::min(entries[i], end));
  if (const auto* service = std::get_if<VaryingDistribution>(&dynamics_.service)) {
    service->sample(lanes, origins, stays);
  } else {
    draw_exponential(lanes, 1, stays);
  }
  census.visit(entries, origins, stays, end);
}

void Simulator::serve_from_start(Lanes& lanes, Column& entries, arrivals::Census& census) const {
  poll_interruption();
  if (!initial_exits_ || !initial_exits_->corrects_rounding()) return serve(lanes, entries, census);
  Column exits{};
  if (const auto* service = std::get_if<Distribution>(&dynamics_.service)) {
    service->sample(lanes, exits);
  } else {
    Column starts;
    starts.fill(dynamics_.start);
    std::get<VaryingDistribution>(dynamics_.service).sample(lanes, starts, exits);
  }
  for (std::size_t i = 0; i < lanes.size; ++i) exits[i] = initial_exits_->of_new(exits[i]);
  census.visit(entries, exits, Column{}, infinity);
}

std::uint64_t Simulator::serve_initial(Lanes& lanes, arrivals::Census& census) const {
  Column entries;
  entries.fill(dynamics_.start);
  Column values{};
  const Column zeros{};
  for (std::size_t customer = 0; customer < dynamics_.initial_ages.size(); ++customer) {
    for (std::size_t i = 0; i < lanes.size; ++i) {
      poll_interruption();
      Stream random = lanes.stream(i);
      values[i] = draw_aged_exit(random, customer);
      lanes.set_stream(i, random);
    }
    census.visit(entries, values, zeros, infinity);
  }
  dynamics_.initial.sample(lanes, values);
  const auto counts = std::span(values).first(lanes.size);
  const auto [fewest, most] = std::ranges::minmax(counts);
  double served = 0;
  for (; served < fewest; ++served) serve_from_start(lanes, entries, census);
  // A lane that has no customer left takes one who enters at infinity, and so is never counted. Its stream is
  // then put back.
  for (; served < most; ++served) {
    const BitsColumn before = lanes.state;
    for (std::size_t i = 0; i < lanes.size; ++i) entries[i] = served < counts[i] ? dynamics_.start : infinity;
    serve_from_start(lanes, entries, census);
    for (std::size_t i = 0; i < lanes.size; ++i)
      lanes.state[i] = served < counts[i] ? lanes.state[i] : before[i];
  }
  std::uint64_t customers = lanes.size * dynamics_.initial_ages.size();
  for (const double count : counts) customers += static_cast<std::uint64_t>(count);
  return customers;
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  if (dynamics_.peak) return crosspath::Simulator::simulate_lanes(lanes, out);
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
    if (!std::exchange(begun, true)) length(dynamics_.start);
    while (!departures.empty() && departures.top() <= time) {
      const double when = departures.top();
      departures.pop();
      point("departure", when, ++departed);
      length(when);
    }
  };
  play(random, [&](double entry, double exit) {
    const double departure = std::max(entry, exit_time(exit));
    if (entry == dynamics_.start) {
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
  const std::size_t first_row = out.rows.size();
  const bool list_probabilities = arrivals::can_list_probabilities(tallies, out);
  const std::vector<double>& times = dynamics_.times;
  const auto bias = [&](std::size_t j) { return times[j] == infinity ? steady_tolerance : 0; };
  for (std::size_t j = 0; j < times.size(); ++j) {
    const Histogram& length = tallies[lengths_[j]];
    out.mean(length_key("length_mean", times[j]), length).bias_bound = bias(j);
    out.variance(length_key("length_variance", times[j]), length).bias_bound = bias(j);
    for (const double level : dynamics_.levels) out.quantile(quantile_key(times[j], level), length, level);
  }
  for (std::size_t j = 0; j < pairs_.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i)
      out.covariance(covariance_key(times[i], times[j]), tallies[pairs_[j][i]]);
  }
  if (dynamics_.peak) {
    out.mean({"peak_mean"}, tallies[peak_]);
    out.variance({"peak_variance"}, tallies[peak_]);
    for (const double level : dynamics_.levels)
      out.quantile({"peak_quantile", {{"level", level}}}, tallies[peak_], level);
    if (list_probabilities) out.law({"peak_probability"}, "count", tallies[peak_]);
  }
  for (std::size_t j = 0; list_probabilities && j < times.size(); ++j) {
    const std::size_t first = out.rows.size();
    out.law(length_key("length_probability", times[j]), "count", tallies[lengths_[j]]);
    for (Estimate& row : std::span(out.rows).subspan(first)) row.bias_bound = bias(j);
  }
  note_shared_theory(std::span(out.rows).subspan(first_row));
}

void Simulator::note_shared_theory(std::span<Estimate> rows) const {
  if (std::ranges::none_of(dynamics_.veterans, InitialExits::inverts_survival)) return;
  const bool nobody_else = std::ranges::all_of(dynamics_.veterans, InitialExits::inverts_survival) &&
                           dynamics_.initial.mean() == 0 &&
                           dynamics_.arrival_rate.integral(dynamics_.start, marks_.back()) == 0;
  for (Estimate& row : rows) {
    row.shared_theorem = "the service's survival function, for the oldest customers";
    if (nobody_else) row.by_construction = "customers this old are drawn from the solver's survival function";
  }
}

}  // namespace crosspath::queue
