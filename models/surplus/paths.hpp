#pragma once

// One path and a batch of paths behind the same few calls, so that Simulator::play is written once. Each call
// that visits paths passes on a path's number within its batch.

#include <cmath>
#include <memory>
#include <span>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/surplus/claim_source.hpp"

namespace crosspath::surplus {

/// What both kinds need to play a claim.
struct Rules {
  const Dynamics& dynamics;
  const Constants& constants;
  const ClaimSource& source;
};

class OnePath {
 public:
  /// `trace` may be null.
  OnePath(const Rules& rules, Stream& random, double level, const Trace* trace)
      : rules_(rules),
        random_(random),
        trace_(trace),
        outlook_(rules.source.start(random)),
        state_{.level = level, .factor = outlook_.factor} {
    show(0, 0);
  }

  [[nodiscard]] bool any_live() const { return status_ == Status::live; }

  Advance pay_next_claim(double count) {
    const double size = rules_.source.next(random_, count, state_.time, position_, outlook_);
    if (!(state_.time <= rules_.constants.horizon)) {
      if (std::isfinite(rules_.dynamics.horizon())) show(rules_.constants.horizon, state_.claims);
      status_ = Status::past_horizon;
      return {};
    }
    const double earlier_claims = state_.claims;
    step_ = pay_claim(rules_.constants, size, state_);
    if (rules_.constants.premium_varies) step_.net_loss -= rules_.dynamics.discounted_premium(state_.time);
    if (size != 0 || !rules_.source.thins()) {
      show(state_.time, earlier_claims);
      show(state_.time, state_.claims);
    }
    if (state_.level - step_.net_loss > outlook_.safe_surplus * step_.discount) status_ = Status::safe;
    return {.claims_paid = 1};
  }

  /// For each path whose loss has just passed its level, sets the level to what `note` returns.
  template <class Note>
  void raise_levels(const Note& note) {
    if (status_ != Status::live || !(step_.net_loss > state_.level)) return;
    state_.level = note(0, state_, step_);
    if (state_.level == infinity) status_ = Status::lost;
  }

  /// Visits each path that has just ended with something left to lose, with its stream and its net loss.
  template <class Visit>
  void for_each_survivor(const Visit& visit) {
    if (status_ == Status::safe) visit(0, random_, state_, step_.net_loss);
    if (status_ == Status::past_horizon)
      visit(0, random_, state_, state_.claims - rules_.dynamics.discounted_premium(rules_.constants.horizon));
  }

  /// Forgets the paths that have ended, at the latest if `now`. `last_look` sees the claims of each first.
  template <class Visit>
  void drop_ended_paths(bool /*now*/, const Visit* last_look) {
    if (last_look != nullptr) (*last_look)(0, state_.claims);
  }

  template <class Visit>
  void for_each_live(const Visit& visit) const {
    if (any_live()) visit(0, state_);
  }

 private:
  enum class Status : std::uint8_t { live, safe, past_horizon, lost };

  void show(double time, double claims) const {
    if (trace_ == nullptr) return;
    const Dynamics& dynamics = rules_.dynamics;
    const double present_value =
        dynamics.parameters.capitals.front() + dynamics.discounted_premium(time) - claims;
    (*trace_)("surplus", time, present_value* std::exp(dynamics.interest * time));
  }

  Rules rules_;
  Stream& random_;
  const Trace* trace_;
  ClaimSource::Outlook outlook_;
  PathState state_;
  Step step_{};
  double position_ = 0;
  Status status_ = Status::live;
};

/// See OnePath for the calls.
class ManyPaths {
 public:
  ManyPaths(const Rules& rules, Lanes& lanes, double level)
      : rules_(rules), lanes_(lanes), batch_(thread_batch()), live_(lanes.size) {
    start_paths(rules.constants, lanes, level, batch_);
    rules.source.start(lanes, batch_);
  }

  [[nodiscard]] bool any_live() const { return live_ > 0; }

  Advance pay_next_claim(double count) {
    rules_.source.next(lanes_, count, batch_);
    if (rules_.constants.premium_varies) collect_premiums();
    done_ = advance(rules_.constants, lanes_, batch_);
    past_horizon_ = live_ - done_.claims_paid;
    live_ = done_.going_on;
    return done_;
  }

  template <class Note>
  void raise_levels(const Note& note) {
    for (const std::size_t lane : std::span(batch_.alerts).first(done_.alerts)) {
      const Step step{.net_loss = batch_.net_losses()[lane], .discount = batch_.discounts()[lane]};
      batch_.level[lane] = note(batch_.path[lane], state(lane), step);
      if (batch_.level[lane] < infinity) continue;
      batch_.time[lane] = infinity;
      --live_;
    }
  }

  template <class Visit>
  void for_each_survivor(const Visit& visit) {
    const auto hand_over = [&](std::size_t lane, double net_loss) {
      Stream random = lanes_.stream(lane);
      visit(batch_.path[lane], random, state(lane), net_loss);
      batch_.level[lane] = infinity;
    };
    for (const std::size_t lane : std::span(batch_.safe_lanes).first(done_.safe))
      hand_over(lane, batch_.net_losses()[lane]);
    if (past_horizon_ == 0) return;
    const double horizon = rules_.constants.horizon;
    const double premiums = rules_.dynamics.discounted_premium(horizon);
    for (std::size_t lane = 0; lane < lanes_.size; ++lane) {
      if (!(batch_.time[lane] <= horizon) && batch_.level[lane] < infinity)
        hand_over(lane, batch_.claims[lane] - premiums);
    }
  }

  template <class Visit>
  void drop_ended_paths(bool now, const Visit* last_look) {
    // Packing costs about a third of a step, so it waits until it saves more than that.
    if (!now && 8 * live_ >= 7 * lanes_.size) return;
    for (std::size_t lane = 0; last_look != nullptr && lane < lanes_.size; ++lane)
      (*last_look)(batch_.path[lane], batch_.claims[lane]);
    drop_ended(rules_.constants, lanes_, batch_);
  }

  /// The ended paths must have been dropped.
  template <class Visit>
  void for_each_live(const Visit& visit) const {
    for (std::size_t lane = 0; lane < lanes_.size; ++lane) visit(batch_.path[lane], state(lane));
  }

 private:
  static Batch& thread_batch() {
    thread_local const auto storage = std::make_unique<Batch>();
    return *storage;
  }

  [[nodiscard]] PathState state(std::size_t lane) const {
    return {batch_.time[lane], batch_.claims[lane], batch_.level[lane],
            rules_.constants.paths_differ ? batch_.factor[lane] : 1};
  }

  void collect_premiums() {
    for (std::size_t lane = 0; lane < lanes_.size; ++lane) {
      const double time = std::max(batch_.time[lane], batch_.arrival_times()[lane]);
      batch_.premiums[lane] = time <= rules_.constants.horizon ? rules_.dynamics.discounted_premium(time) : 0;
    }
  }

  Rules rules_;
  Lanes& lanes_;
  Batch& batch_;
  Advance done_;
  std::size_t live_;
  /// The number of paths whose last draw fell past the horizon.
  std::size_t past_horizon_ = 0;
};

}  // namespace crosspath::surplus
