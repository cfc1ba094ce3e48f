#include "crosspath/models/open_chain/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/open_chain/paths.hpp"
#include "crosspath/models/open_chain/spectral_window.hpp"
#include "crosspath/models/open_chain/walk.hpp"

namespace crosspath::open_chain {
namespace {

/// Past this many rows no further distribution is listed, since a row takes about a kilobyte.
constexpr std::size_t max_listed_rows = 1'000'000;

std::uint64_t count_negative(std::span<const double> values) {
  return static_cast<std::uint64_t>(std::ranges::count_if(values, [](double x) { return x < 0; }));
}

/// Each of `members` beside their total.
template <class Paths>
void record_shares(const Walk<Paths>& walk, const std::vector<std::size_t>& members,
                   const std::vector<Slot<PairMoments>>& slots, Outcomes& out) {
  const Paths& paths = walk.paths();
  typename Paths::Values total{};
  for (const std::size_t member : members) paths.add_scaled(total, 1, walk.classes()[member]);
  for (std::size_t i = 0; i < members.size(); ++i)
    out.add(slots[i], paths.view(walk.classes()[members[i]]), paths.view(total));
}

}  // namespace

Simulator::Simulator(std::shared_ptr<const Dynamics> dynamics) : dynamics_(std::move(dynamics)) {
  const Parameters& given = dynamics_->given();
  for (const double time : given.times)
    snapshots_.push_back(declare_snapshot(static_cast<std::size_t>(time)));
  if (given.series) declare_weighted_sums(*given.series);
}

template <class Tally>
std::vector<Slot<Tally>> Simulator::declare_many(std::size_t count) {
  std::vector<Slot<Tally>> slots(count);
  for (Slot<Tally>& slot : slots) slot = declare<Tally>();
  return slots;
}

Simulator::Snapshot Simulator::declare_snapshot(std::size_t date) {
  const Parameters& given = dynamics_->given();
  const std::size_t classes = dynamics_->classes();
  const std::size_t transient = dynamics_->transitions(static_cast<double>(date)).transient_classes().size();
  return {.date = date,
          .amounts = declare_many<Moments>(classes),
          .histograms = declare_many<Histogram>(given.laws || !given.quantiles.empty() ? classes : 0),
          .negatives = declare_many<Proportion>(
              dynamics_->gaussian_inflow() && !dynamics_->whole_individuals() ? classes : 0),
          .shares = declare_many<PairMoments>(given.shares ? classes : 0),
          .transient_shares = declare_many<PairMoments>(given.shares ? transient : 0),
          .covariances = declare_many<PairMoments>(given.covariances ? classes * (classes - 1) / 2 : 0),
          .inflow = declare<Moments>(),
          .negative_inflow = declare<Proportion>(),
          .negative_inflow_dates = declare<Moments>()};
}

void Simulator::declare_weighted_sums(const SeriesRequest& request) {
  const Polynomial& difference = dynamics_->inflow().summation;
  const std::size_t last = dynamics_->last_date();
  const std::size_t transient = dynamics_->transitions(0).transient_classes().size();
  weighted_sums_.push_back({last, difference, 0, {}});
  for (const double lag : request.lags)
    weighted_sums_.push_back(
        {last - static_cast<std::size_t>(lag), difference, 0, declare_many<PairMoments>(transient)});
  for (const double frequency : request.frequencies) {
    weighted_sums_.push_back({last, multiply(difference, spectral_window(frequency, last)),
                              weighted_sums_.size(), declare_many<PairMoments>(transient)});
  }
}

template <class Paths>
void Simulator::play(const Paths& paths, Outcomes& out) const {
  Walk<Paths> walk(*dynamics_, paths);
  const std::vector<std::size_t>& transient = dynamics_->transitions(0).transient_classes();
  std::vector<typename Paths::Values> sums(weighted_sums_.size() * transient.size());
  const auto sum = [&](std::size_t weighted, std::size_t i) -> auto& {
    return sums[weighted * transient.size() + i];
  };
  for (const Snapshot& snapshot : snapshots_) {
    while (walk.date() < snapshot.date) {
      walk.step();
      for (std::size_t p = 0; p < weighted_sums_.size(); ++p) {
        const WeightedSum& weighted = weighted_sums_[p];
        if (walk.date() > weighted.last_date || weighted.last_date - walk.date() >= weighted.weights.size())
          continue;
        for (std::size_t i = 0; i < transient.size(); ++i)
          paths.add_scaled(sum(p, i), weighted.weights[weighted.last_date - walk.date()],
                           walk.classes()[transient[i]]);
      }
    }
    record(walk, snapshot, out);
  }
  for (std::size_t p = 0; p < weighted_sums_.size(); ++p) {
    for (std::size_t i = 0; i < weighted_sums_[p].slots.size(); ++i)
      out.add(weighted_sums_[p].slots[i], paths.view(sum(p, i)),
              paths.view(sum(weighted_sums_[p].partner, i)));
  }
  out.count_events(static_cast<std::uint64_t>(dynamics_->total_entries()) * paths.size());
}

template <class Paths>
void Simulator::record(const Walk<Paths>& walk, const Snapshot& snapshot, Outcomes& out) const {
  const Paths& paths = walk.paths();
  const auto amount = [&](std::size_t i) { return paths.view(walk.classes()[i]); };
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i) out.add(snapshot.amounts[i], amount(i));
  for (std::size_t i = 0; i < snapshot.histograms.size(); ++i) out.add(snapshot.histograms[i], amount(i));
  for (std::size_t i = 0; i < snapshot.negatives.size(); ++i)
    out.hit(snapshot.negatives[i], count_negative(amount(i)));
  if (!snapshot.shares.empty()) {
    std::vector<std::size_t> all(dynamics_->classes());
    std::iota(all.begin(), all.end(), 0);
    record_shares(walk, all, snapshot.shares, out);
    record_shares(walk, dynamics_->transitions(static_cast<double>(snapshot.date)).transient_classes(),
                  snapshot.transient_shares, out);
  }
  for (std::size_t i = 0, slot = 0; slot < snapshot.covariances.size(); ++i) {
    poll_interruption();
    for (std::size_t j = i + 1; j < dynamics_->classes(); ++j)
      out.add(snapshot.covariances[slot++], amount(i), amount(j));
  }
  if (!dynamics_->gaussian_inflow()) return;
  typename Paths::Values entrants = walk.inflow();
  out.hit(snapshot.negative_inflow, count_negative(paths.view(entrants)));
  if (dynamics_->whole_individuals()) paths.floor_at_zero(entrants);
  out.add(snapshot.inflow, paths.view(entrants));
  out.add(snapshot.negative_inflow_dates, paths.view(walk.negative_inflows()));
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  play(OnePath(random), out);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  play(ManyPaths(lanes), out);
}

/// The runner shrinks its blocks as this grows. It is understated, so that a block of a large chain still has
/// enough paths to fill the vector lanes.
double Simulator::events_per_path() const {
  return dynamics_->total_entries() / (dynamics_->whole_individuals() ? 32 : 256);
}

void Simulator::trace(Stream& random, const Trace& point) const {
  for (Walk walk(*dynamics_, OnePath(random));; walk.step()) {
    const auto date = static_cast<double>(walk.date());
    if (date > 0 && dynamics_->inflow().kind != Inflow::Kind::none)
      point("inflow", date, dynamics_->whole_individuals() ? std::max(walk.inflow(), 0.0) : walk.inflow());
    for (std::size_t i = 0; i < dynamics_->classes(); ++i)
      point(dynamics_->given().classes[i], date, walk.classes()[i]);
    if (walk.date() == dynamics_->last_date()) return;
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (const Snapshot& snapshot : snapshots_) {
    estimate_classes(tallies, snapshot, out);
    estimate_relations(tallies, snapshot, out);
    if (dynamics_->gaussian_inflow() && snapshot.date > 0) estimate_inflow(tallies, snapshot, out);
  }
  if (!weighted_sums_.empty()) estimate_series(tallies, out);
  if (dynamics_->given().laws && out.rows.size() >= max_listed_rows)
    out.notes.emplace_back(
        "no law is listed past the first million rows; report fewer times, or use quantiles");
  const double floored = tallies[snapshots_.back().negative_inflow_dates].mean;
  if (dynamics_->whole_individuals() && floored > 0) {
    out.notes.push_back(
        fmt::format("the inflow was negative, and was floored at zero, on {:.3g}% of the simulated dates",
                    100 * floored / static_cast<double>(dynamics_->last_date())));
  }
}

void Simulator::estimate_classes(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const auto key = [&](const char* name, std::size_t i) { return dynamics_->key(name, snapshot.date, i); };
  const double step = dynamics_->whole_individuals() ? 1 : 0;
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i)
    out.mean(key("class_mean", i), tallies[snapshot.amounts[i]]).in_steps_of(step);
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i)
    out.variance(key("class_variance", i), tallies[snapshot.amounts[i]]).in_steps_of(step);
  for (std::size_t i = 0; i < snapshot.histograms.size(); ++i) {
    for (const double level : dynamics_->given().quantiles)
      out.quantile(key("class_quantile", i).with("level", level), tallies[snapshot.histograms[i]], level);
    if (dynamics_->given().laws && out.rows.size() < max_listed_rows)
      out.law(key("class_probability", i), "count", tallies[snapshot.histograms[i]]);
  }
  for (std::size_t i = 0; i < snapshot.negatives.size(); ++i)
    out.probability(key("negative_probability", i), tallies[snapshot.negatives[i]].hits, tallies.paths);
}

void Simulator::estimate_relations(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const auto add_share = [&](const char* name, std::size_t i, const PairMoments& sample) {
    if (sample.mean_y == 0) return;
    Estimate& share = out.ratio(dynamics_->key(name, snapshot.date, i), sample);
    if (dynamics_->whole_individuals()) share.in_steps_of(1 / sample.mean_y);
  };
  const auto& transient = dynamics_->transitions(static_cast<double>(snapshot.date)).transient_classes();
  for (std::size_t i = 0; i < snapshot.shares.size(); ++i)
    add_share("class_share", i, tallies[snapshot.shares[i]]);
  for (std::size_t i = 0; i < snapshot.transient_shares.size(); ++i)
    add_share("transient_share", transient[i], tallies[snapshot.transient_shares[i]]);
  for (std::size_t i = 0, slot = 0; slot < snapshot.covariances.size(); ++i) {
    for (std::size_t j = i + 1; j < dynamics_->classes(); ++j) {
      out.covariance(
          dynamics_->key("class_covariance", snapshot.date, i).with("other", dynamics_->given().classes[j]),
          tallies[snapshot.covariances[slot++]]);
    }
  }
}

void Simulator::estimate_inflow(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const Key key{"inflow_mean", {{"time", static_cast<double>(snapshot.date)}}};
  const double step = dynamics_->whole_individuals() ? 1 : 0;
  out.mean(key, tallies[snapshot.inflow]).in_steps_of(step);
  out.variance(key.renamed("inflow_variance"), tallies[snapshot.inflow]).in_steps_of(step);
  out.probability(key.renamed("negative_inflow_probability"), tallies[snapshot.negative_inflow].hits,
                  tallies.paths);
  // One rare path may be negative on every date.
  out.mean(key.renamed("negative_inflow_dates"), tallies[snapshot.negative_inflow_dates])
      .in_steps_of(static_cast<double>(snapshot.date));
}

void Simulator::estimate_series(const Tallies& tallies, Estimates& out) const {
  const SeriesRequest& request = *dynamics_->given().series;
  const std::vector<std::size_t>& transient = dynamics_->transitions(0).transient_classes();
  for (std::size_t i = 0; i < transient.size(); ++i) {
    const Key key = dynamics_->key("class_autocovariance", dynamics_->last_date(), transient[i]);
    auto weighted = weighted_sums_.begin();
    for (const double lag : request.lags)
      out.covariance(key.with("lag", lag), tallies[(++weighted)->slots[i]]);
    for (const double frequency : request.frequencies)
      out.covariance(key.renamed("smoothed_spectral_density").with("frequency", frequency),
                     tallies[(++weighted)->slots[i]]);
  }
}

}  // namespace crosspath::open_chain
