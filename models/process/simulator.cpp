#include "crosspath/models/process/simulator.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/models/process/walk.hpp"

namespace crosspath::process {
namespace {

constexpr std::size_t pilot_paths = 8;
constexpr std::uint64_t pilot_seed = 0x70726f63657373;
/// Past this, the pilot's pace says enough about the cost of a path.
constexpr double pilot_steps = 1e5;
/// A sample path has a point at least this often over the horizon, so that a curved flow looks curved.
constexpr double trace_points = 128;
/// The rounding in Dynkin's residual, as a share of the sizes that it is made of.
constexpr double residual_rounding = 1e-10;

/// The pilot has streams of its own, so that the answer depends on the parameters alone.
double measure_steps(const Dynamics& dynamics) {
  Lanes lanes(best_target());
  lanes.start(pilot_seed, 0, pilot_paths);
  Walk walk(dynamics, lanes, Walk::Mode::vectors);
  walk.step_budget = pilot_steps;
  for (const Piece& piece : dynamics.pieces) {
    if (!walk.cross(piece)) return std::min(walk.projected_steps(), max_events_per_path);
  }
  return std::max(1.0, static_cast<double>(walk.steps()) / pilot_paths);
}

Lanes lane_for(const Stream& random) {
  Lanes lanes(best_target());
  lanes.size = 1;
  lanes.set_stream(0, random);
  return lanes;
}

bool is_for_dynkin(const Series& series) {
  return series.kind == Series::Kind::dynkin_residual || series.kind == Series::Kind::dynkin_variation;
}

/// The standard error of a moment of this order needs the moment of twice the order.
void warn_of_heavy_tail(Estimate& row, const Series& series, double order) {
  if (series.tail_index > 2 * order) return;
  row.distrust("a heavy-tailed draw may give it an infinite variance, so the standard error is unreliable");
  row.needs_more_paths = false;
}

}  // namespace

Simulator::Simulator(Parameters parameters)
    : dynamics_(std::make_shared<const Dynamics>(std::move(parameters))),
      steps_per_path_(measure_steps(*dynamics_)) {
  const Parameters& given = dynamics_->given;
  for (const Series& series : dynamics_->series) {
    Record& record = records_.emplace_back();
    for (std::size_t i = 0; i < (is_for_dynkin(series) ? 1 : given.times.size()); ++i) {
      if (series.kind == Series::Kind::reach) {
        record.hits.push_back(declare<Proportion>());
      } else if (series.kind == Series::Kind::value && (!series.is_real || !given.levels.empty())) {
        record.histograms.push_back(declare<Histogram>());
      } else {
        record.moments.push_back(declare<Moments>());
      }
    }
  }
}

std::string Simulator::method() const {
  return dynamics_->thins ? "thinning" : "gillespie";
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  Lanes lanes = lane_for(random);
  Walk walk(*dynamics_, lanes, Walk::Mode::one_by_one);
  play(walk, out);
  random = lanes.stream(0);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  Walk walk(*dynamics_, lanes, Walk::Mode::vectors);
  play(walk, out);
}

void Simulator::play(Walk& walk, Outcomes& out) const {
  const std::vector<double>& times = dynamics_->given.times;
  std::size_t time = 0;
  for (const Piece& piece : dynamics_->pieces) {
    walk.cross(piece);
    if (piece.to < times[time]) continue;
    walk.observe(piece.to);
    for (std::size_t i = 0; i < records_.size(); ++i) {
      const Record& record = records_[i];
      const std::span<const double> values = walk.values(i);
      if (is_for_dynkin(dynamics_->series[i])) {
        if (time + 1 == times.size()) out.add(record.moments[0], values);
      } else if (!record.hits.empty()) {
        out.hit(record.hits[time], static_cast<std::uint64_t>(std::ranges::count(values, 1.0)));
      } else if (!record.moments.empty()) {
        out.add(record.moments[time], values);
      } else {
        out.add(record.histograms[time], values);
      }
    }
    ++time;
  }
  out.count_events(walk.steps());
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const std::vector<double>& times = dynamics_->given.times;
  for (std::size_t i = 0; i < records_.size(); ++i) {
    const Series& series = dynamics_->series[i];
    if (series.kind == Series::Kind::value) estimate_value(series, records_[i], tallies, out);
    if (series.kind == Series::Kind::dynkin_residual) estimate_residual(i, tallies, out);
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (series.kind == Series::Kind::reach)
        out.probability(result_key(series.name, "probability", times[k]), tallies[records_[i].hits[k]].hits,
                        tallies.paths);
      if (series.kind == Series::Kind::integral)
        warn_of_heavy_tail(
            out.mean(result_key(series.name, "mean", times[k]), tallies[records_[i].moments[k]]), series, 1);
    }
  }
}

void Simulator::estimate_value(const Series& series, const Record& record, const Tallies& tallies,
                               Estimates& out) const {
  const Parameters& given = dynamics_->given;
  const auto for_each_time = [&](const std::string& statistic, const auto& slots, const auto& add) {
    for (std::size_t k = 0; k < slots.size(); ++k)
      add(result_key(series.name, statistic, given.times[k]), tallies[slots[k]]);
  };
  const auto add_mean = [&](const Key& key, const auto& sample) {
    warn_of_heavy_tail(out.mean(key, sample), series, 1);
  };
  const auto add_variance = [&](const Key& key, const auto& sample) {
    warn_of_heavy_tail(out.variance(key, sample), series, 2);
  };
  for_each_time("mean", record.moments, add_mean);
  for_each_time("mean", record.histograms, add_mean);
  for_each_time("variance", record.moments, add_variance);
  for_each_time("variance", record.histograms, add_variance);
  for_each_time("quantile", record.histograms, [&](const Key& key, const Histogram& sample) {
    for (const double level : given.levels) out.quantile(key.with("level", level), sample, level);
  });
  for_each_time("tail_mean", record.histograms, [&](const Key& key, const Histogram& sample) {
    for (const double level : given.levels)
      warn_of_heavy_tail(out.tail_mean(key.with("level", level), sample, level), series, 1);
  });
  if (!std::ranges::all_of(record.histograms,
                           [&](Slot<Histogram> slot) { return tallies[slot].whole_numbers; }))
    return;
  for_each_time("probability", record.histograms,
                [&](const Key& key, const Histogram& sample) { out.law(key, "count", sample); });
}

// The residual is a martingale, whose variance is the mean of its predictable variation. That knows of events
// too rare for the sample to have met, which the sample's own variance does not.
void Simulator::estimate_residual(std::size_t series, const Tallies& tallies, Estimates& out) const {
  const Series& residual = dynamics_->series[series];
  const Moments& sample = tallies[records_[series].moments[0]];
  Estimate& row = out.mean(dynkin_key(residual.name), sample);
  warn_of_heavy_tail(row, residual, 1);
  if (!row.value || std::isinf(row.std_error)) return;
  const double variation = std::max(0.0, tallies[records_[series + 1].moments[0]].mean);
  const double predicted = std::sqrt(variation / static_cast<double>(sample.count));
  if (predicted > row.std_error) {
    const double reach = student_quantile(0.975, static_cast<double>(sample.count - 1)) * predicted;
    row.std_error = predicted;
    row.interval = {*row.value - reach, *row.value + reach};
  }
  const std::vector<Series>& all = dynamics_->series;
  const auto variable = std::ranges::find(all, "state." + residual.name, &Series::key);
  const Record& record = records_[static_cast<std::size_t>(variable - all.begin())];
  const Moments last =
      record.moments.empty() ? tallies[record.histograms.back()].moments() : tallies[record.moments.back()];
  const double first =
      dynamics_->start[dynamics_->at.state + position_of(dynamics_->given.state, residual.name)];
  row.bias_bound = residual_rounding * (std::abs(first) + std::abs(last.mean) + std::sqrt(variation));
}

void Simulator::trace(Stream& random, const Trace& point) const {
  const Parameters& given = dynamics_->given;
  const RegisterMap& at = dynamics_->at;
  const double horizon = given.times.back();
  Lanes lanes = lane_for(random);
  Walk walk(*dynamics_, lanes, Walk::Mode::one_by_one);
  CrossingSearch flows(*dynamics_);
  const auto start = std::span(dynamics_->start).subspan(at.state, given.state.size());
  CrossingSearch::Point last{{start.begin(), start.end()}};
  CrossingSearch::Point moved = last;
  double time = 0;
  for (std::size_t i = 0; i < start.size(); ++i) point(given.state[i].name, 0, start[i]);
  walk.on_step = [&] {
    const double now = walk.working(at.time);
    const int parts =
        given.flows.empty() ? 0 : static_cast<int>(std::ceil((now - time) / horizon * trace_points));
    moved.state = last.state;
    for (int part = 1; part <= parts; ++part) {
      const double then = std::lerp(time, now, static_cast<double>(part) / parts);
      moved.elapsed = then - time;
      flows.flow(last, moved);
      for (const std::size_t i : dynamics_->flowing) point(given.state[i].name, then, moved.state[i]);
    }
    time = now;
    for (Register i = 0; i < start.size(); ++i) {
      last.state[i] = walk.working(at.state + i);
      if (last.state[i] != moved.state[i]) point(given.state[i].name, now, last.state[i]);
    }
  };
  for (const Piece& piece : dynamics_->pieces) walk.cross(piece);
  walk.observe(horizon);
  for (std::size_t i = 0; i < start.size(); ++i) {
    const bool is_there = time == horizon && std::ranges::count(dynamics_->flowing, i) > 0;
    if (!is_there && horizon > 0) point(given.state[i].name, horizon, last.state[i]);
  }
  random = lanes.stream(0);
}

}  // namespace crosspath::process
