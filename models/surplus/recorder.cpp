#include "crosspath/models/surplus/recorder.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::surplus {

Recorder::Recorder(const Dynamics& dynamics, const Slots& slots, std::size_t paths, Outcomes& out)
    : dynamics_(dynamics),
      slots_(slots),
      capitals_(dynamics.parameters.capitals),
      times_(dynamics.parameters.times),
      out_(out),
      paths_(paths),
      worst_(slots.worst_losses.size() * paths) {
  std::fill_n(lost_.begin(), paths, 0);
  if (dynamics.parameters.method != Method::control) return;
  claims_.resize(paths);
  mean_claim_ = dynamics.claim.mean();
}

double Recorder::expected_claims(double time, double discount) const {
  const double interest = dynamics_.interest;
  if (interest == 0) return mean_claim_ * dynamics_.claim_rate.integral(0, time);
  const double paid = interest * time < 0.01 ? -math::expm1(-interest * time) : 1 - discount;
  return mean_claim_ * dynamics_.claim_rate(0) * paid / interest;
}

std::size_t Recorder::first_horizon_from(double time) const {
  // Counting has no branch to mispredict, which makes it the quicker way for a short list.
  if (times_.size() > 32)
    return static_cast<std::size_t>(std::ranges::lower_bound(times_, time) - times_.begin());
  std::size_t horizon = 0;
  for (const double limit : times_) horizon += static_cast<std::size_t>(limit < time);
  return horizon;
}

double Recorder::note(std::size_t path, const PathState& state, const Step& step) {
  const std::size_t horizon = first_horizon_from(state.time);
  const std::uint32_t first = lost_[path];
  std::uint32_t lost = first;
  for (; lost < capitals_.size() && step.net_loss > dynamics_.ruin_barrier(capitals_[lost]); ++lost)
    out_.hit(slots_.cells[lost][horizon].ruined);
  lost_[path] = lost;
  if (lost > first && (has_control() || dynamics_.parameters.ruin_details)) {
    ruins_.push_back({static_cast<std::uint32_t>(path), static_cast<std::uint32_t>(horizon), first, lost,
                      state.time, state.claims, step});
  }
  if (worst_.empty()) return lost < capitals_.size() ? capitals_[lost] : infinity;
  for (std::size_t later = horizon; later < times_.size(); ++later)
    worst_[path * times_.size() + later] = step.net_loss;
  return step.net_loss;
}

void Recorder::note_certain_ruin(std::size_t path) {
  for (; lost_[path] < capitals_.size(); ++lost_[path]) out_.hit(slots_.cells[lost_[path]].back().ruined);
  if (!worst_.empty()) worst_[(path + 1) * times_.size() - 1] = unbounded_loss;
}

void Recorder::give_up(std::size_t /*path*/, const PathState& state, const Cutoff& cutoff) {
  poll_interruption();
  const double margin = state.level + dynamics_.discounted_premium(state.time) - state.claims;
  double bound = cutoff.ruin_bound_given(margin * std::exp(dynamics_.interest * state.time), state.factor);
  // Markov's inequality, for a rate that grows without bound.
  if (bound == 1 && dynamics_.interest > 0 && margin > 0)
    bound = std::min(bound, state.factor * future_claims(dynamics_, state.time) / margin);
  out_.add(slots_.undecided, bound);
}

void Recorder::add_details() {
  std::ranges::stable_sort(ruins_, {}, &Ruin::path);
  for (const Ruin& ruin : ruins_) {
    poll_interruption();
    for (std::size_t k = ruin.first; k < ruin.end; ++k) {
      const Slots::Cell& cell = slots_.cells[k][ruin.horizon];
      if (std::isfinite(ruin.time)) out_.add(cell.time, ruin.time);
      out_.add(cell.deficit, (ruin.step.net_loss - capitals_[k]) / ruin.step.discount);
    }
  }
}

// The claims less their expectation are a martingale, so their mean is zero at ruin or the last horizon,
// whichever comes first. That needs the mean claim only, and no formula for ruin.
void Recorder::add_controlled() {
  const double expected = expected_claims(times_.back(), math::exp(-dynamics_.interest * times_.back()));
  // For the capital in hand: each path's control, and the first horizon by which it is ruined.
  std::array<double, lane_capacity> control;
  std::array<std::size_t, lane_capacity> ruined_by;
  std::array<double, lane_capacity> ruined;
  if (capitals_.size() > 1) std::ranges::sort(ruins_, {}, &Ruin::first);
  auto next = ruins_.begin();
  for (std::size_t k = 0; k < capitals_.size(); ++k) {
    for (std::size_t path = 0; path < paths_; ++path) {
      if (k > 0 && lost_[path] != k) continue;
      control[path] = claims_[path] - expected;
      ruined_by[path] = times_.size();
    }
    for (; next != ruins_.end() && next->first == k; ++next) {
      control[next->path] = next->claims - expected_claims(next->time, next->step.discount);
      ruined_by[next->path] = next->horizon;
    }
    for (std::size_t horizon = 0; horizon < times_.size(); ++horizon) {
      poll_interruption();
      for (std::size_t path = 0; path < paths_; ++path)
        ruined[path] = static_cast<double>(ruined_by[path] <= horizon);
      out_.add(slots_.cells[k][horizon].controlled, std::span(ruined).first(paths_),
               std::span(control).first(paths_));
    }
  }
}

void Recorder::finish() {
  if (dynamics_.parameters.ruin_details) add_details();
  for (std::size_t i = 0; i < worst_.size(); ++i)
    out_.add(slots_.worst_losses[i % times_.size()], dynamics_.without_rounding(worst_[i]));
  if (has_control()) add_controlled();
}

}  // namespace crosspath::surplus
