#include "crosspath/models/surplus/simulator.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/surplus/estimates.hpp"
#include "crosspath/models/surplus/paths.hpp"

namespace crosspath::surplus {
namespace {

/// Whether the kernel can count ruins by itself, which is its quickest way.
bool only_counts_ruins(const Dynamics& dynamics, const TruncationPlan& plan) {
  const Parameters& given = dynamics.parameters;
  return given.capitals.size() == 1 && given.times.size() == 1 && !given.ruin_details &&
         given.target_probabilities.empty() && given.method != Method::control && !plan.cutoff &&
         !plan.constants.premium_varies && std::isfinite(dynamics.horizon()) &&
         dynamics.interest * dynamics.horizon() < max_discounting;
}

}  // namespace

Simulator::Simulator(Dynamics dynamics) : dynamics_(std::move(dynamics)), plan_(dynamics_) {
  if (only_counts_ruins(dynamics_, plan_))
    plan_.constants.counted_capital = dynamics_.ruin_barrier(dynamics_.parameters.capitals.front());
  source_ = std::make_shared<ClaimSource>(dynamics_, plan_);
  declare_tallies();
}

void Simulator::declare_tallies() {
  const Parameters& parameters = dynamics_.parameters;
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
  if (dynamics_.parameters.method == Method::control) return "control";
  return plan_.ladder ? "ladder" : "plain";
}

template <class Paths>
void Simulator::play(Paths& paths, Recorder& recorder) const {
  const auto note_claims = [&](std::size_t path, double claims) { recorder.note_claims(path, claims); };
  const auto* last_look = recorder.has_control() ? &note_claims : nullptr;
  for (std::uint64_t count = 0; paths.any_live() && count < source_->max_draws(); ++count) {
    poll_interruption();
    const Advance done = paths.pay_next_claim(static_cast<double>(count));
    recorder.count_events(done.claims_paid);
    recorder.count_ruins(done.ruined);
    paths.raise_levels([&](std::size_t path, const PathState& state, const Step& step) {
      return recorder.note(path, state, step);
    });
    if (plan_.ladder) {
      paths.for_each_survivor([&](std::size_t path, Stream& random, const PathState& state, double net_loss) {
        climb_ladder(random, recorder, path, state, net_loss);
      });
    }
    paths.drop_ended_paths(false, last_look);
  }
  paths.drop_ended_paths(true, last_look);
  paths.for_each_live(
      [&](std::size_t path, const PathState& state) { recorder.give_up(path, state, *plan_.cutoff); });
  recorder.finish();
}

void Simulator::climb_ladder(Stream& random, Recorder& recorder, std::size_t path, const PathState& state,
                             double net_loss) const {
  const double probability = plan_.ladder_probability(state.factor);
  if (probability == 1 && dynamics_.parameters.count_factor) return recorder.note_certain_ruin(path);
  std::uint64_t heights = 0;
  for (double level = state.level; level < infinity && random.uniform() < probability;) {
    net_loss += plan_.ladder->sample(random);
    if (++heights % 1024 == 0) poll_interruption();
    if (net_loss > level)
      level = recorder.note(path, {.time = infinity}, {.net_loss = net_loss, .discount = 1});
  }
  recorder.count_events(heights);
}

void Simulator::play_one(Stream& random, Outcomes& out, const Trace* point) const {
  Recorder recorder(dynamics_, slots_, 1, out);
  OnePath path({dynamics_, plan_.constants, *source_}, random, recorder.first_level(), point);
  play(path, recorder);
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  play_one(random, out, nullptr);
}

void Simulator::trace(Stream& random, const Trace& point) const {
  Outcomes unused(layout());
  play_one(random, unused, &point);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  Recorder recorder(dynamics_, slots_, lanes.size, out);
  ManyPaths paths({dynamics_, plan_.constants, *source_}, lanes, recorder.first_level());
  play(paths, recorder);
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  add_path_estimates(dynamics_, plan_, slots_, tallies, out);
  add_premium(dynamics_, tallies.paths, out);
}

}  // namespace crosspath::surplus
