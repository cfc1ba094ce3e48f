#include "crosspath/models/surplus/simulator.hpp"

#include <fmt/core.h>

#include <cmath>
#include <memory>

#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::surplus {
namespace {

bool only_counts_ruins(const Process& process) {
  const Parameters& given = process.parameters;
  return given.capitals.size() == 1 && given.times.size() == 1 && !given.ruin_details &&
         given.target_probabilities.empty() && given.method != Method::control &&
         std::isfinite(process.horizon()) && process.interest * process.horizon() < max_discounting;
}

}  // namespace

Simulator::Simulator(Process process) : process_(std::move(process)), itinerary_(process_) {
  if (itinerary_.constants.by_clock) {
    clock_.emplace(process_.claim_rate, 0, itinerary_.constants.horizon, ArrivalClock::Method::thinning,
                   itinerary_.busy_until);
  } else {
    mean_gap_ = 1 / process_.claim_rate(0);
  }
  const Parameters& parameters = process_.parameters;
  if (only_counts_ruins(process_)) itinerary_.constants.counted_capital = parameters.capitals.front();
  slots_.undecided = declare<Moments>();
  slots_.cells.resize(parameters.capitals.size());
  for (std::size_t horizon = 0; horizon < parameters.times.size(); ++horizon) {
    for (auto& row : slots_.cells) {
      Slots::Cell& cell = row.emplace_back();
      cell.ruined = declare<Proportion>();
      if (parameters.method == Method::control) cell.controlled = declare<PairMoments>();
      if (!parameters.ruin_details) continue;
      cell.time = declare<Moments>();
      cell.deficit = declare<Moments>();
    }
    if (!parameters.target_probabilities.empty()) slots_.worst_losses.push_back(declare<Histogram>());
  }
}

std::string Simulator::method() const {
  if (process_.parameters.method == Method::control) return "control";
  return itinerary_.ladder ? "ladder" : "plain";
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
  double position = 0;
  show(0, 0);
  for (std::uint64_t count = 0; count < itinerary_.max_claims; ++count) {
    state.time = clock_ ? std::max(state.time, clock_->next(random, position))
                        : state.time + mean_gap_ * random.exponential();
    const double claim = process_.claim.gross.sample(random);
    if (!(state.time <= constants.horizon)) {
      if (std::isfinite(process_.horizon())) show(constants.horizon, state.claims);
      if (recorder.has_control()) recorder.note_claims(path, state.claims);
      if (itinerary_.ladder) climb_ladder(random, recorder, path, state);
      return;
    }
    recorder.count_events(1);
    show(state.time, state.claims);
    const Step step = pay_claim(constants, claim, state);
    show(state.time, state.claims);
    if (step.net_loss > state.level) {
      state.level = recorder.note(path, state, step);
      if (state.level == infinity) return;
    } else if (is_safe(constants, step, state.level)) {
      return;
    }
  }
  recorder.give_up(path, state, *itinerary_.cutoff);
}

void Simulator::climb_ladder(Stream& random, Recorder& recorder, std::size_t path, PathState state) const {
  double loss = state.claims - process_.discounted_premium(itinerary_.constants.horizon);
  while (state.level < infinity && random.uniform() < itinerary_.ladder_chance) {
    loss += itinerary_.ladder->sample(random);
    recorder.count_events(1);
    if (loss > state.level)
      state.level = recorder.note(path, {.time = infinity}, {.net_loss = loss, .discount = 1});
  }
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  Recorder recorder(process_, slots_, 1, out);
  play(random, recorder, 0, nullptr);
  recorder.finish();
}

void Simulator::trace(Stream& random, const Trace& point) const {
  Outcomes unused(layout());
  Recorder recorder(process_, slots_, 1, unused);
  play(random, recorder, 0, &point);
}

void Simulator::draw_claims(Lanes& lanes, Batch& batch) const {
  const Distribution& size = process_.claim.gross;
  if (clock_) {
    clock_->next(lanes, batch.position, batch.gap);
  } else if (const auto* exponential = size.as<law::Exponential>()) {
    return draw_exponentials(lanes, mean_gap_, batch.gap, exponential->mean, batch.claim);
  } else {
    draw_exponential(lanes, mean_gap_, batch.gap);
  }
  size.sample(lanes, batch.claim);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  if (itinerary_.ladder) {
    crosspath::Simulator::simulate_lanes(lanes, out);
    return;
  }
  thread_local const auto storage = std::make_unique<Batch>();
  Batch& batch = *storage;
  const Constants& constants = itinerary_.constants;
  Recorder recorder(process_, slots_, lanes.size, out);
  start_paths(constants, lanes, recorder.first_level(), batch);
  const auto pack = [&] {
    for (std::size_t i = 0; recorder.has_control() && i < lanes.size; ++i)
      recorder.note_claims(batch.path[i], batch.claims[i]);
    drop_ended(constants, lanes, batch);
  };

  for (std::uint64_t count = 0; lanes.size > 0 && count < itinerary_.max_claims; ++count) {
    draw_claims(lanes, batch);
    Advance done = advance(constants, lanes, batch);
    out.count_events(done.claims_paid);
    out.hit(slots_.cells[0][0].ruined, done.ruined);
    for (const std::size_t lane : std::span(batch.alerts).first(done.alerts)) {
      const PathState state{.time = batch.time[lane], .claims = batch.claims[lane]};
      batch.level[lane] = recorder.note(batch.path[lane], state,
                                        {.net_loss = batch.claim[lane], .discount = batch.gap[lane]});
      if (batch.level[lane] < infinity) continue;
      batch.time[lane] = infinity;
      --done.going_on;
    }
    // Packing costs about a third of a step, so it waits until it saves more than that.
    if (8 * done.going_on < 7 * lanes.size) pack();
  }
  pack();
  for (std::size_t i = 0; i < lanes.size; ++i) {
    recorder.give_up(batch.path[i], {batch.time[i], batch.claims[i], batch.level[i]}, *itinerary_.cutoff);
  }
  recorder.finish();
}

double Simulator::bias_bound(const Tallies& tallies, Estimates& out) const {
  if (!itinerary_.cutoff) return 0;
  const Moments& undecided = tallies[slots_.undecided];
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
  for (std::size_t k = 0; k < slots_.cells.size(); ++k) {
    std::uint64_t ruined = 0;
    for (std::size_t h = 0; h < slots_.cells[k].size(); ++h) {
      ruined += tallies[slots_.cells[k][h].ruined].hits;
      const Key key = ruin_key("ruin_probability", parameters.capitals[k], parameters.times[h]);
      // A regression on a few hits, or a few misses, is no better than the count itself.
      const bool controlled =
          parameters.method == Method::control && std::min(ruined, tallies.paths - ruined) >= 1000;
      Estimate& row = controlled ? out.controlled_mean(key, tallies[slots_.cells[k][h].controlled])
                                 : out.probability(key, ruined, tallies.paths);
      row.bias_bound = std::isinf(parameters.times[h]) ? bias : std::min(bias, parameters.cutoff_tolerance);
    }
  }
  if (parameters.ruin_details) estimate_details(tallies, out);
  for (const double probability : parameters.target_probabilities) {
    for (std::size_t h = 0; h < slots_.worst_losses.size(); ++h) {
      Estimate& row = out.quantile(capital_key(probability, parameters.times[h]),
                                   tallies[slots_.worst_losses[h]], 1 - probability);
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
  for (std::size_t k = 0; k < slots_.cells.size(); ++k) {
    Moments time;
    Moments deficit;
    for (std::size_t h = 0; h < slots_.cells[k].size(); ++h) {
      time.merge(tallies[slots_.cells[k][h].time]);
      deficit.merge(tallies[slots_.cells[k][h].deficit]);
      const bool endless = std::isinf(parameters.times[h]);
      // With no horizon and no interest, the deficit is a ladder height, whose tail is heavier by one order.
      const double tail_index = process_.claim.tail_index() - (endless && process_.interest == 0 ? 1 : 0);
      const Key key = ruin_key("ruin_time_mean", parameters.capitals[k], parameters.times[h]);
      if (!endless || !itinerary_.ladder) {
        Estimate& row = out.mean(key, time);
        if (endless && tallies[slots_.undecided].count > 0)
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
