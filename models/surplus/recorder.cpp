#include "crosspath/models/surplus/recorder.hpp"

#include <cmath>

#include "crosspath/engine/simd/math.hpp"

namespace crosspath::surplus {

Recorder::Recorder(const Process& process, const Slots& slots, std::size_t paths, Outcomes& out)
    : process_(process),
      slots_(slots),
      capitals_(process.parameters.capitals),
      times_(process.parameters.times),
      out_(out),
      paths_(paths),
      worst_(slots.worst_losses.size() * paths) {
  std::fill_n(lost_.begin(), paths, 0);
  if (process.parameters.method != Method::control) return;
  stops_.assign(capitals_.size() * paths, {.horizon = times_.size(), .control = 0});
  claims_.resize(paths);
  mean_claim_ = process.claim.mean();
}

double Recorder::expected_claims(double time, double discount) const {
  const double interest = process_.interest;
  if (interest == 0) return mean_claim_ * process_.claim_rate.integral(0, time);
  const double paid = interest * time < 0.01 ? -math::expm1(-interest * time) : 1 - discount;
  return mean_claim_ * process_.claim_rate(0) * paid / interest;
}

double Recorder::note(std::size_t path, const PathState& state, const Step& step) {
  std::size_t horizon = 0;
  for (const double limit : times_) horizon += static_cast<std::size_t>(limit < state.time);
  std::uint32_t& lost = lost_[path];
  for (; lost < capitals_.size() && step.net_loss > capitals_[lost]; ++lost) {
    const Slots::Cell& cell = slots_.cells[lost][horizon];
    out_.hit(cell.ruined);
    if (has_control())
      stops_[lost * paths_ + path] = {horizon, state.claims - expected_claims(state.time, step.discount)};
    if (!process_.parameters.ruin_details) continue;
    if (std::isfinite(state.time)) held_.push_back({path, cell.time, state.time});
    held_.push_back({path, cell.deficit, (step.net_loss - capitals_[lost]) / step.discount});
  }
  if (worst_.empty()) return lost < capitals_.size() ? capitals_[lost] : infinity;
  for (; horizon < times_.size(); ++horizon) worst_[path * times_.size() + horizon] = step.net_loss;
  return step.net_loss;
}

void Recorder::give_up(std::size_t path, const PathState& state, const Cutoff& cutoff) {
  const double margin = state.level + process_.discounted_premium(state.time) - state.claims;
  double bound = cutoff.ruin_bound(margin * std::exp(process_.interest * state.time));
  if (bound == 1 && process_.interest > 0)
    bound = std::min(bound, future_claims(process_, state.time) / margin);
  held_.push_back({path, slots_.undecided, bound});
}

// The claims less their expectation are a martingale, so their mean is zero at ruin or the last horizon,
// whichever comes first. That needs the mean claim only, and no formula for ruin.
void Recorder::add_controlled() {
  const double expected = expected_claims(times_.back(), math::exp(-process_.interest * times_.back()));
  std::array<double, lane_capacity> ruined;
  std::array<double, lane_capacity> control;
  for (std::size_t k = 0; k < capitals_.size(); ++k) {
    const Stop* stops = &stops_[k * paths_];
    for (std::size_t path = 0; path < paths_; ++path) {
      control[path] = stops[path].control +
                      static_cast<double>(stops[path].horizon == times_.size()) * (claims_[path] - expected);
    }
    for (std::size_t horizon = 0; horizon < times_.size(); ++horizon) {
      for (std::size_t path = 0; path < paths_; ++path)
        ruined[path] = static_cast<double>(stops[path].horizon <= horizon);
      out_.add(slots_.cells[k][horizon].controlled, std::span(ruined).first(paths_),
               std::span(control).first(paths_));
    }
  }
}

void Recorder::finish() {
  std::ranges::stable_sort(held_, {}, &Held::path);
  for (const Held& held : held_) out_.add(held.slot, held.value);
  for (std::size_t i = 0; i < worst_.size(); ++i) out_.add(slots_.worst_losses[i % times_.size()], worst_[i]);
  if (has_control()) add_controlled();
}

}  // namespace crosspath::surplus
