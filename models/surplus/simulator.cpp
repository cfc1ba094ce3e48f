#include "crosspath/models/surplus/simulator.hpp"

#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <numeric>

#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::surplus {

/// Turns the record losses of a batch of paths into outcomes.
class Simulator::Recorder {
 public:
  Recorder(const Simulator& simulator, std::size_t paths, Outcomes& out)
      : simulator_(simulator),
        capitals_(simulator.process_.parameters.capitals),
        times_(simulator.process_.parameters.times),
        out_(out),
        worst_(simulator.worst_losses_.size() * paths) {
    std::fill_n(lost_.begin(), paths, 0);
  }

  [[nodiscard]] double first_level() const { return worst_.empty() ? capitals_.front() : 0; }

  /// Notes a net loss above the path's level, and returns the next level: infinite if nothing more can
  /// matter.
  double note(std::size_t path, double time, const Step& step) {
    std::size_t horizon = 0;
    for (const double limit : times_) horizon += static_cast<std::size_t>(limit < time);
    std::uint32_t& lost = lost_[path];
    for (; lost < capitals_.size() && step.net_loss > capitals_[lost]; ++lost) {
      const Cell& cell = simulator_.cells_[lost][horizon];
      out_.hit(cell.ruined);
      if (!simulator_.process_.parameters.ruin_details) continue;
      if (std::isfinite(time)) held_.push_back({path, cell.time, time});
      held_.push_back({path, cell.deficit, (step.net_loss - capitals_[lost]) / step.discount});
    }
    if (worst_.empty()) return lost < capitals_.size() ? capitals_[lost] : infinity;
    for (; horizon < times_.size(); ++horizon) worst_[path * times_.size() + horizon] = step.net_loss;
    return step.net_loss;
  }

  void give_up(std::size_t path, const PathState& state) {
    const Process& process = simulator_.process_;
    const double margin = state.level + process.discounted_premium(state.time) - state.claims;
    double bound = simulator_.itinerary_.cutoff->ruin_bound(margin * std::exp(process.interest * state.time));
    if (bound == 1 && process.interest > 0)
      bound = std::min(bound, future_claims(process, state.time) / margin);
    held_.push_back({path, simulator_.undecided_, bound});
  }

  void count_events(std::uint64_t events) { out_.count_events(events); }

  void finish() {
    std::ranges::stable_sort(held_, {}, &Held::path);
    for (const Held& held : held_) out_.add(held.slot, held.value);
    for (std::size_t i = 0; i < worst_.size(); ++i)
      out_.add(simulator_.worst_losses_[i % times_.size()], worst_[i]);
  }

 private:
  /// A value that waits to be tallied in path order.
  struct Held {
    std::size_t path;
    Slot<Moments> slot;
    double value;
  };

  const Simulator& simulator_;
  const std::vector<double>& capitals_;
  const std::vector<double>& times_;
  Outcomes& out_;
  std::array<std::uint32_t, lane_capacity> lost_;  // How many of the capitals each path has lost.
  std::vector<double> worst_;                      // By path, then horizon.
  std::vector<Held> held_;
};

Simulator::Simulator(Process process)
    : process_(std::move(process)),
      itinerary_(process_),
      mean_gap_(process_.claim_rate.constant().value_or(0) > 0 ? 1 / process_.claim_rate(0) : 0),
      cells_(process_.parameters.capitals.size()),
      undecided_(declare<Moments>()) {
  const Parameters& parameters = process_.parameters;
  for (std::size_t horizon = 0; horizon < parameters.times.size(); ++horizon) {
    for (auto& row : cells_) {
      row.push_back({.ruined = declare<Proportion>(), .time = {}, .deficit = {}});
      if (parameters.ruin_details) row.back() = {row.back().ruined, declare<Moments>(), declare<Moments>()};
    }
    if (!parameters.target_probabilities.empty()) worst_losses_.push_back(declare<Histogram>());
  }
}

double Simulator::next_gap(double time, double exponential) const {
  return mean_gap_ > 0 ? mean_gap_ * exponential : process_.claim_rate.inverse(time, exponential) - time;
}

void Simulator::play(Stream& random, Recorder& recorder, std::size_t path, const Trace* point) const {
  const Constants& constants = itinerary_.constants;
  const double capital = process_.parameters.capitals.front();
  const auto show = [&](double time, double claims) {
    if (point == nullptr) return;
    (*point)("surplus", time,
             (capital + process_.discounted_premium(time) - claims) * std::exp(process_.interest * time));
  };
  PathState state{.level = recorder.first_level()};
  show(0, 0);
  for (std::uint64_t count = 0; count < itinerary_.max_claims; ++count) {
    state.time += next_gap(state.time, random.exponential());
    const double claim = process_.claim.gross.sample(random);
    if (!(state.time <= constants.horizon)) {
      if (std::isfinite(process_.horizon())) show(constants.horizon, state.claims);
      if (itinerary_.ladder) climb_ladder(random, recorder, path, state);
      return;
    }
    recorder.count_events(1);
    show(state.time, state.claims);
    const Step step = pay_claim(constants, claim, state);
    show(state.time, state.claims);
    if (step.net_loss > state.level) {
      state.level = recorder.note(path, state.time, step);
      if (state.level == infinity) return;
    } else if (is_safe(constants, step, state.level)) {
      return;
    }
  }
  recorder.give_up(path, state);
}

void Simulator::climb_ladder(Stream& random, Recorder& recorder, std::size_t path, PathState state) const {
  double loss = state.claims - process_.discounted_premium(itinerary_.constants.horizon);
  while (state.level < infinity && random.uniform() < itinerary_.ladder_chance) {
    loss += itinerary_.ladder->sample(random);
    recorder.count_events(1);
    if (loss > state.level) state.level = recorder.note(path, infinity, {.net_loss = loss, .discount = 1});
  }
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  Recorder recorder(*this, 1, out);
  play(random, recorder, 0, nullptr);
  recorder.finish();
}

void Simulator::trace(Stream& random, const Trace& point) const {
  Outcomes unused(layout());
  Recorder recorder(*this, 1, unused);
  play(random, recorder, 0, &point);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  if (itinerary_.ladder) {
    crosspath::Simulator::simulate_lanes(lanes, out);
    return;
  }
  thread_local const auto storage = std::make_unique<Batch>();
  Batch& batch = *storage;
  const Constants& constants = itinerary_.constants;
  Recorder recorder(*this, lanes.size, out);
  batch.time.fill(0);
  batch.claims.fill(0);
  batch.level.fill(recorder.first_level());
  std::iota(batch.path.begin(), batch.path.end(), 0);

  for (std::uint64_t count = 0; lanes.size > 0 && count < itinerary_.max_claims; ++count) {
    draw_exponential(lanes, mean_gap_ > 0 ? mean_gap_ : 1, batch.gap);
    for (std::size_t i = 0; mean_gap_ == 0 && i < lanes.size; ++i)
      batch.gap[i] = next_gap(batch.time[i], batch.gap[i]);
    process_.claim.gross.sample(lanes, batch.claim);
    Advance done = advance(constants, lanes, batch);
    out.count_events(done.claims_paid);
    for (const std::size_t lane : std::span(batch.alerts).first(done.alerts)) {
      PathState state{.time = batch.time[lane], .claims = batch.claims[lane]};
      batch.level[lane] = recorder.note(batch.path[lane], state.time, pay_claim(constants, 0, state));
      if (batch.level[lane] < infinity) continue;
      batch.time[lane] = infinity;
      --done.going_on;
    }
    // Packing costs about a third of a step, so it waits until it saves more than that.
    if (8 * done.going_on < 7 * lanes.size) drop_ended(constants, lanes, batch);
  }
  drop_ended(constants, lanes, batch);
  for (std::size_t i = 0; i < lanes.size; ++i)
    recorder.give_up(batch.path[i], {batch.time[i], batch.claims[i], batch.level[i]});
  recorder.finish();
}

double Simulator::bias_bound(const Tallies& tallies, Estimates& out) const {
  if (!itinerary_.cutoff) return 0;
  const Moments& undecided = tallies[undecided_];
  const bool is_cut =
      std::isfinite(itinerary_.cutoff->safe_surplus()) || std::isfinite(itinerary_.cutoff->quiet_time());
  const double tolerance = is_cut ? 2 * process_.parameters.cutoff_tolerance : 0;
  if (undecided.count == 0) return tolerance;
  const auto count = static_cast<double>(undecided.count);
  const double spread = std::sqrt(undecided.squares + count * undecided.mean * undecided.mean);
  const double bound =
      std::min(1.0, tolerance + (count * undecided.mean + 4 * spread) / static_cast<double>(tallies.paths));
  out.notes.push_back(
      fmt::format("{} paths were undecided after {} claims, so ruin with no horizon may be understated "
                  "by up to {:.2g}",
                  undecided.count, itinerary_.max_claims, bound));
  return bound;
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const Parameters& parameters = process_.parameters;
  const double bias = bias_bound(tallies, out);
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    std::uint64_t ruined = 0;
    for (std::size_t h = 0; h < cells_[k].size(); ++h) {
      ruined += tallies[cells_[k][h].ruined].hits;
      Estimate& row = out.probability(
          ruin_key("ruin_probability", parameters.capitals[k], parameters.times[h]), ruined, tallies.paths);
      row.bias_bound = std::isinf(parameters.times[h]) ? bias : std::min(bias, parameters.cutoff_tolerance);
    }
  }
  if (parameters.ruin_details) estimate_details(tallies, out);
  for (const double probability : parameters.target_probabilities) {
    for (std::size_t h = 0; h < worst_losses_.size(); ++h) {
      Estimate& row = out.quantile(capital_key(probability, parameters.times[h]), tallies[worst_losses_[h]],
                                   1 - probability);
      if (std::isinf(parameters.times[h]) && bias > 1e-3 * probability)
        row.caveat = "too many paths were cut short, so it may be too low";
    }
  }
}

void Simulator::estimate_details(const Tallies& tallies, Estimates& out) const {
  const Parameters& parameters = process_.parameters;
  const bool guessed_heights = itinerary_.ladder_chance == 1;
  if (itinerary_.ladder)
    out.notes.emplace_back("ladder heights give no time of ruin, so there is none for time inf");
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    Moments time;
    Moments deficit;
    for (std::size_t h = 0; h < cells_[k].size(); ++h) {
      time.merge(tallies[cells_[k][h].time]);
      deficit.merge(tallies[cells_[k][h].deficit]);
      const bool endless = std::isinf(parameters.times[h]);
      // With no horizon and no interest, the deficit is a ladder height, whose tail is heavier by one order.
      const double tail_index = process_.claim.tail_index() - (endless && process_.interest == 0 ? 1 : 0);
      const Key key = ruin_key("ruin_time_mean", parameters.capitals[k], parameters.times[h]);
      if (!endless || !itinerary_.ladder) {
        Estimate& row = out.mean(key, time);
        if (endless && tallies[undecided_].count > 0)
          row.caveat = "late ruins were cut off, so it may be too low";
      }
      if (endless && guessed_heights) continue;
      Estimate& row = out.mean(key.renamed("deficit_mean"), deficit);
      if (tail_index <= 2)
        row.caveat = "the deficit has infinite variance, so the standard error means nothing";
    }
  }
}

}  // namespace crosspath::surplus
