#include "crosspath/models/arrivals/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"
#include "crosspath/models/arrivals/histogram_limits.hpp"

namespace crosspath::arrivals {
namespace {

constexpr double any_finite_time = std::numeric_limits<double>::max();

ArrivalClock clock_of(const Dynamics& dynamics) {
  const bool thinned = dynamics.method == Method::automatic || dynamics.method == Method::thinning;
  // The clock thins as far as nearly every path goes, which is one arrival past the last that it needs.
  const double index = dynamics.indices.empty() ? 0 : dynamics.indices.back();
  const double busy = std::max(dynamics.expected(dynamics.marks.back()), index + 3 * std::sqrt(index)) + 5;
  const double until =
      busy < dynamics.expected(dynamics.end) ? dynamics.rate.inverse(dynamics.start, busy) : dynamics.end;
  return {dynamics.rate, dynamics.start, dynamics.end,
          thinned ? ArrivalClock::Method::thinning : ArrivalClock::Method::inversion, until};
}

}  // namespace

/// One path's arrival times, in order.
class Simulator::Path {
 public:
  Path(const Simulator& simulator, Stream& random) : simulator_(&simulator), random_(&random) {
    const Dynamics& dynamics = simulator.dynamics_;
    if (dynamics.method != Method::order_statistics) return;
    total_ = dynamics.expected(dynamics.marks.back());
    left_ = draw_poisson(random, total_);
  }

  // Given their number, the arrivals are uniform in the integrated rate, and the least of k uniforms takes
  // the share 1 - U^(1/k) of what is left. After them the clock, which then inverts, carries on.
  double next() {
    poll_interruption();
    const Dynamics& dynamics = simulator_->dynamics_;
    if (left_ > 0) {
      used_ -= (total_ - used_) * math::expm1(-random_->exponential() / left_--);
      return std::min(dynamics.rate.inverse(dynamics.start, used_), dynamics.marks.back());
    }
    if (dynamics.method != Method::order_statistics) return simulator_->clock_.next(*random_, used_);
    used_ = std::max(used_, total_) + random_->exponential();
    return used_ < dynamics.expected(dynamics.end) ? dynamics.rate.inverse(dynamics.start, used_) : infinity;
  }

 private:
  const Simulator* simulator_;
  Stream* random_;
  double total_ = 0;
  double left_ = 0;
  double used_ = 0;
};

Simulator::Simulator(Dynamics dynamics) : dynamics_(std::move(dynamics)), clock_(clock_of(dynamics_)) {
  const std::size_t times = dynamics_.times.size();
  std::vector<double> variances;
  for (const double time : dynamics_.times) {
    counts_.push_back(declare<Histogram>());
    variances.push_back(dynamics_.expected(time));
  }
  ordinals_.resize(dynamics_.indices.size());
  for (Ordinal& ordinal : ordinals_) {
    for (std::size_t j = 0; j < times; ++j) {
      ordinal.time.push_back(declare<Proportion>());
      ordinal.gap.push_back(declare<Proportion>());
    }
  }
  for (std::size_t j = 1; dynamics_.increments && j < times; ++j) {
    increments_.push_back(
        {declare<Histogram>(), declare<PairMoments>(), {declare<Moments>(), declare<Moments>()}});
    variances.push_back(dynamics_.rate.integral(dynamics_.times[j - 1], dynamics_.times[j]));
  }
  require_histograms_fit(variances, events_per_path());
  const auto pair = [&] { return std::array{declare<Proportion>(), declare<Proportion>()}; };
  for (const double time : dynamics_.times) {
    for (const double wait : dynamics_.waits) waits_.push_back({time, wait, pair(), pair()});
  }
}

std::string Simulator::method() const {
  if (dynamics_.method == Method::order_statistics) return "order_statistics";
  return clock_.method() == ArrivalClock::Method::thinning ? "thinning" : "inversion";
}

double Simulator::events_per_path() const {
  const double index = dynamics_.indices.empty() ? 0 : dynamics_.indices.back();
  return std::max(dynamics_.expected(dynamics_.marks.back()),
                  std::min(index, dynamics_.expected(dynamics_.end))) +
         static_cast<double>(dynamics_.marks.size());
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  const Marks marks{dynamics_.marks};
  Counts counts(dynamics_.marks.size(), 1);
  Path path(*this, random);
  std::size_t wanted = 0;
  double time = dynamics_.start;
  for (std::uint64_t index = 1;; ++index) {
    const double previous = std::exchange(time, path.next());
    counts.enter(marks, 0, time);
    if (wanted < ordinals_.size() && dynamics_.indices[wanted] == static_cast<double>(index))
      record_ordinal(wanted++, previous, time, out);
    if (time > (wanted < ordinals_.size() ? any_finite_time : dynamics_.marks.back())) break;
    out.count_events(1);
  }
  counts.accumulate();
  record(counts, out);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  if (dynamics_.method == Method::order_statistics) return crosspath::Simulator::simulate_lanes(lanes, out);
  Census census({dynamics_.marks}, lanes);
  Column positions{};
  Column times;
  times.fill(dynamics_.start);
  std::size_t wanted = 0;
  for (std::uint64_t index = 1; lanes.size > 0; ++index) {
    if (wanted < ordinals_.size() && dynamics_.indices[wanted] == static_cast<double>(index)) {
      const Column previous = times;
      clock_.next(lanes, positions, times);
      for (std::size_t i = 0; i < lanes.size; ++i) record_ordinal(wanted, previous[i], times[i], out);
      ++wanted;
    } else {
      clock_.next(lanes, positions, times);
    }
    census.enter(times, wanted < ordinals_.size() ? any_finite_time : dynamics_.marks.back());
    census.retire({&positions, &times});
    out.count_events(lanes.size);
  }
  record(census.finish(), out);
}

void Simulator::trace(Stream& random, const Trace& point) const {
  Path path(*this, random);
  double count = 0;
  for (double time = dynamics_.start; time <= dynamics_.times.back(); time = path.next())
    point("count", time, count++);
}

void Simulator::record_ordinal(std::size_t which, double previous, double time, Outcomes& out) const {
  const auto drop = [&](const Buckets& buckets, double value) {
    const auto bucket = std::ranges::lower_bound(dynamics_.times, value);
    if (bucket != dynamics_.times.end()) out.hit(buckets[bucket - dynamics_.times.begin()]);
  };
  drop(ordinals_[which].time, time);
  drop(ordinals_[which].gap, time - previous);
}

std::span<const double> Simulator::counts_at(const Counts& counts, double time) const {
  return counts.at(std::ranges::lower_bound(dynamics_.marks, time) - dynamics_.marks.begin());
}

void Simulator::record(const Counts& counts, Outcomes& out) const {
  for (std::size_t j = 0; j < counts_.size(); ++j) out.add(counts_[j], counts_at(counts, dynamics_.times[j]));
  record_increments(counts, out);
  record_waits(counts, out);
}

void Simulator::record_increments(const Counts& counts, Outcomes& out) const {
  for (std::size_t j = 0; j < increments_.size(); ++j) {
    poll_interruption();
    const auto before = counts_at(counts, dynamics_.times[j]);
    const auto after = counts_at(counts, dynamics_.times[j + 1]);
    const double mean_before = dynamics_.expected(dynamics_.times[j]);
    const double compensator = dynamics_.rate.integral(dynamics_.times[j], dynamics_.times[j + 1]);
    for (std::size_t i = 0; i < counts.paths(); ++i) {
      const double size = after[i] - before[i];
      out.add(increments_[j].size, size);
      out.add(increments_[j].with_past, before[i], size);
      out.add(increments_[j].drift[before[i] > mean_before ? 1 : 0], size - compensator);
    }
  }
}

void Simulator::record_waits(const Counts& counts, Outcomes& out) const {
  for (const Wait& wait : waits_) {
    poll_interruption();
    const auto before = counts_at(counts, wait.time - wait.wait);
    const auto now = counts_at(counts, wait.time);
    const auto after = counts_at(counts, wait.time + wait.wait);
    for (std::size_t i = 0; i < counts.paths(); ++i) {
      const std::size_t recent = now[i] > before[i] ? 1 : 0;
      out.hit(wait.paths[recent]);
      out.hit(wait.ended[recent], after[i] > now[i] ? 1 : 0);
    }
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const std::size_t first_row = out.rows.size();
  const bool list_probabilities = can_list_probabilities(tallies, out);
  for (std::size_t j = 0; j < counts_.size(); ++j) {
    out.mean(time_key("count_mean", dynamics_.times[j]), tallies[counts_[j]]);
    out.variance(time_key("count_variance", dynamics_.times[j]), tallies[counts_[j]]);
  }
  estimate_ordinals(tallies, out);
  estimate_properties(tallies, list_probabilities, out);
  for (std::size_t j = 0; list_probabilities && j < counts_.size(); ++j)
    out.law(time_key("count_probability", dynamics_.times[j]), "count", tallies[counts_[j]]);
  note_shared_theory(std::span(out.rows).subspan(first_row));
}

// Thinning, and exponential gaps at a constant rate, are what a Poisson process means. The other two methods
// lean on the theory that the solver uses.
void Simulator::note_shared_theory(std::span<Estimate> rows) const {
  if (dynamics_.method == Method::inversion && !dynamics_.rate.constant()) {
    for (Estimate& row : rows) row.shared_theorem = "the time change by the rate's integral";
  }
  if (dynamics_.method != Method::order_statistics) return;
  const Coordinate last{"time", dynamics_.marks.back()};
  for (Estimate& row : rows) {
    row.shared_theorem = "the Poisson distribution of the total count";
    const bool reads_total = row.key.name.starts_with("count_") || row.key.name == "arrival_time_cdf";
    if (reads_total && *row.key.find("time") == last)
      row.by_construction = "order_statistics draws the last count from the formula; thinning checks it";
  }
}

void Simulator::estimate_ordinals(const Tallies& tallies, Estimates& out) const {
  const auto cdf = [&](const std::string& name, double index, const Buckets& buckets, double bias) {
    std::uint64_t hits = 0;
    for (std::size_t j = 0; j < buckets.size(); ++j) {
      hits += tallies[buckets[j]].hits;
      out.probability(index_key(name, index, dynamics_.times[j]), hits, tallies.paths).bias_bound = bias;
    }
  };
  for (std::size_t i = 0; i < ordinals_.size(); ++i) {
    const double index = dynamics_.indices[i];
    cdf("arrival_time_cdf", index, ordinals_[i].time, 0);
    if (std::ranges::binary_search(dynamics_.gap_indices, index))
      cdf("gap_cdf", index, ordinals_[i].gap, dynamics_.unsettled);
  }
}

void Simulator::estimate_properties(const Tallies& tallies, bool list_probabilities, Estimates& out) const {
  for (std::size_t j = 0; j < increments_.size(); ++j) {
    const double from = dynamics_.times[j];
    const double time = dynamics_.times[j + 1];
    const Increment& increment = increments_[j];
    out.mean(increment_key("increment_mean", from, time), tallies[increment.size]);
    out.variance(increment_key("increment_variance", from, time), tallies[increment.size]);
    out.covariance(increment_key("increment_covariance", from, time), tallies[increment.with_past]);
    for (const bool ahead : {false, true})
      out.mean(drift_key(from, time, ahead), tallies[increment.drift[ahead ? 1 : 0]]).in_steps_of(1);
    if (list_probabilities)
      out.law(increment_key("increment_probability", from, time), "count", tallies[increment.size]);
  }
  for (const Wait& wait : waits_) {
    for (const std::size_t recent : {0, 1}) {
      out.probability(wait_key(wait.time, wait.wait, recent == 1), tallies[wait.ended[recent]].hits,
                      tallies[wait.paths[recent]].hits);
    }
  }
}

}  // namespace crosspath::arrivals
