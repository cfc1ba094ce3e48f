#include "crosspath/models/open_chain/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "crosspath/models/open_chain/paths.hpp"
#include "crosspath/models/open_chain/walk.hpp"

namespace crosspath::open_chain {
namespace {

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

Simulator::Simulator(std::shared_ptr<const Chain> chain) : chain_(std::move(chain)) {
  const Parameters& given = chain_->given();
  for (const double time : given.times)
    snapshots_.push_back(declare_snapshot(static_cast<std::size_t>(time)));
  if (given.series) declare_probes(*given.series);
}

template <class Tally>
std::vector<Slot<Tally>> Simulator::declare_many(std::size_t count) {
  std::vector<Slot<Tally>> slots(count);
  for (Slot<Tally>& slot : slots) slot = declare<Tally>();
  return slots;
}

Simulator::Snapshot Simulator::declare_snapshot(std::size_t date) {
  const Parameters& given = chain_->given();
  const std::size_t classes = chain_->classes();
  const std::size_t transient = chain_->transitions(static_cast<double>(date)).transient_classes().size();
  return {.date = date,
          .amounts = declare_many<Moments>(classes),
          .laws = declare_many<Histogram>(given.laws || !given.quantiles.empty() ? classes : 0),
          .negatives = declare_many<Proportion>(
              chain_->gaussian_inflow() && !chain_->whole_individuals() ? classes : 0),
          .shares = declare_many<PairMoments>(given.shares ? classes : 0),
          .transient_shares = declare_many<PairMoments>(given.shares ? transient : 0),
          .covariances = declare_many<PairMoments>(given.covariances ? classes * (classes - 1) / 2 : 0),
          .inflow = declare<Moments>(),
          .negative_inflow = declare<Proportion>(),
          .negative_inflow_dates = declare<Moments>()};
}

void Simulator::declare_probes(const SeriesRequest& request) {
  const Polynomial& difference = chain_->inflow().summation;
  const std::size_t last = chain_->last_date();
  const std::size_t transient = chain_->transitions(0).transient_classes().size();
  probes_.push_back({last, difference, 0, {}});
  for (const double lag : request.lags)
    probes_.push_back(
        {last - static_cast<std::size_t>(lag), difference, 0, declare_many<PairMoments>(transient)});
  for (const double frequency : request.frequencies) {
    probes_.push_back({last, multiply(difference, spectral_window(frequency, last)), probes_.size(),
                       declare_many<PairMoments>(transient)});
  }
}

template <class Paths>
void Simulator::play(const Paths& paths, Outcomes& out) const {
  Walk<Paths> walk(*chain_, paths);
  const std::vector<std::size_t>& transient = chain_->transitions(0).transient_classes();
  std::vector<typename Paths::Values> sums(probes_.size() * transient.size());
  const auto sum = [&](std::size_t probe, std::size_t i) -> auto& {
    return sums[probe * transient.size() + i];
  };
  for (const Snapshot& snapshot : snapshots_) {
    while (walk.date() < snapshot.date) {
      walk.step();
      for (std::size_t p = 0; p < probes_.size(); ++p) {
        const Probe& probe = probes_[p];
        if (walk.date() > probe.last_date || probe.last_date - walk.date() >= probe.weights.size()) continue;
        for (std::size_t i = 0; i < transient.size(); ++i)
          paths.add_scaled(sum(p, i), probe.weights[probe.last_date - walk.date()],
                           walk.classes()[transient[i]]);
      }
    }
    record(walk, snapshot, out);
  }
  for (std::size_t p = 0; p < probes_.size(); ++p) {
    for (std::size_t i = 0; i < probes_[p].slots.size(); ++i)
      out.add(probes_[p].slots[i], paths.view(sum(p, i)), paths.view(sum(probes_[p].partner, i)));
  }
  out.count_events(static_cast<std::uint64_t>(chain_->total_entries()) * paths.size());
}

template <class Paths>
void Simulator::record(const Walk<Paths>& walk, const Snapshot& snapshot, Outcomes& out) const {
  const Paths& paths = walk.paths();
  const auto amount = [&](std::size_t i) { return paths.view(walk.classes()[i]); };
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i) out.add(snapshot.amounts[i], amount(i));
  for (std::size_t i = 0; i < snapshot.laws.size(); ++i) out.add(snapshot.laws[i], amount(i));
  for (std::size_t i = 0; i < snapshot.negatives.size(); ++i)
    out.hit(snapshot.negatives[i], count_negative(amount(i)));
  if (!snapshot.shares.empty()) {
    std::vector<std::size_t> all(chain_->classes());
    std::iota(all.begin(), all.end(), 0);
    record_shares(walk, all, snapshot.shares, out);
    record_shares(walk, chain_->transitions(static_cast<double>(snapshot.date)).transient_classes(),
                  snapshot.transient_shares, out);
  }
  for (std::size_t i = 0, slot = 0; slot < snapshot.covariances.size(); ++i) {
    for (std::size_t j = i + 1; j < chain_->classes(); ++j)
      out.add(snapshot.covariances[slot++], amount(i), amount(j));
  }
  if (!chain_->gaussian_inflow()) return;
  typename Paths::Values entrants = walk.inflow();
  out.hit(snapshot.negative_inflow, count_negative(paths.view(entrants)));
  if (chain_->whole_individuals()) paths.floor_at_zero(entrants);
  out.add(snapshot.inflow, paths.view(entrants));
  out.add(snapshot.negative_inflow_dates, paths.view(walk.negative_inflows()));
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  play(OnePath(random), out);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  play(ManyPaths(lanes), out);
}

/// Understated, since a block of too few paths would leave the lanes empty on a large chain. The costliest
/// block still takes only seconds.
double Simulator::events_per_path() const {
  return chain_->total_entries() / (chain_->whole_individuals() ? 32 : 256);
}

void Simulator::trace(Stream& random, const Trace& point) const {
  for (Walk walk(*chain_, OnePath(random));; walk.step()) {
    const auto date = static_cast<double>(walk.date());
    if (date > 0 && chain_->inflow().kind != Inflow::Kind::none)
      point("inflow", date, chain_->whole_individuals() ? std::max(walk.inflow(), 0.0) : walk.inflow());
    for (std::size_t i = 0; i < chain_->classes(); ++i)
      point(chain_->given().classes[i], date, walk.classes()[i]);
    if (walk.date() == chain_->last_date()) return;
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (const Snapshot& snapshot : snapshots_) {
    estimate_classes(tallies, snapshot, out);
    estimate_relations(tallies, snapshot, out);
    if (chain_->gaussian_inflow() && snapshot.date > 0) estimate_inflow(tallies, snapshot, out);
  }
  if (!probes_.empty()) estimate_series(tallies, out);
  const double floored = tallies[snapshots_.back().negative_inflow_dates].mean;
  if (chain_->whole_individuals() && floored > 0) {
    out.notes.push_back(
        fmt::format("the inflow was negative, and was floored at zero, on {:.3g}% of the simulated dates",
                    100 * floored / static_cast<double>(chain_->last_date())));
  }
}

void Simulator::estimate_classes(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const auto key = [&](const char* name, std::size_t i) { return chain_->key(name, snapshot.date, i); };
  const double step = chain_->whole_individuals() ? 1 : 0;
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i)
    out.mean(key("class_mean", i), tallies[snapshot.amounts[i]]).in_steps_of(step);
  for (std::size_t i = 0; i < snapshot.amounts.size(); ++i)
    out.variance(key("class_variance", i), tallies[snapshot.amounts[i]]).in_steps_of(step);
  for (std::size_t i = 0; i < snapshot.laws.size(); ++i) {
    for (const double level : chain_->given().quantiles)
      out.quantile(key("class_quantile", i).with("level", level), tallies[snapshot.laws[i]], level);
    if (chain_->given().laws) out.law(key("class_probability", i), "count", tallies[snapshot.laws[i]]);
  }
  for (std::size_t i = 0; i < snapshot.negatives.size(); ++i)
    out.probability(key("negative_probability", i), tallies[snapshot.negatives[i]].hits, tallies.paths);
}

void Simulator::estimate_relations(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const auto add_share = [&](const char* name, std::size_t i, const PairMoments& sample) {
    if (sample.mean_y == 0) return;
    Estimate& share = out.ratio(chain_->key(name, snapshot.date, i), sample);
    if (chain_->whole_individuals()) share.in_steps_of(1 / sample.mean_y);
  };
  const auto& transient = chain_->transitions(static_cast<double>(snapshot.date)).transient_classes();
  for (std::size_t i = 0; i < snapshot.shares.size(); ++i)
    add_share("class_share", i, tallies[snapshot.shares[i]]);
  for (std::size_t i = 0; i < snapshot.transient_shares.size(); ++i)
    add_share("transient_share", transient[i], tallies[snapshot.transient_shares[i]]);
  for (std::size_t i = 0, slot = 0; slot < snapshot.covariances.size(); ++i) {
    for (std::size_t j = i + 1; j < chain_->classes(); ++j) {
      out.covariance(
          chain_->key("class_covariance", snapshot.date, i).with("other", chain_->given().classes[j]),
          tallies[snapshot.covariances[slot++]]);
    }
  }
}

void Simulator::estimate_inflow(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const {
  const Key key{"inflow_mean", {{"time", static_cast<double>(snapshot.date)}}};
  const double step = chain_->whole_individuals() ? 1 : 0;
  out.mean(key, tallies[snapshot.inflow]).in_steps_of(step);
  out.variance(key.renamed("inflow_variance"), tallies[snapshot.inflow]).in_steps_of(step);
  out.probability(key.renamed("negative_inflow_probability"), tallies[snapshot.negative_inflow].hits,
                  tallies.paths);
  // One rare path may be negative on every date.
  out.mean(key.renamed("negative_inflow_dates"), tallies[snapshot.negative_inflow_dates])
      .in_steps_of(static_cast<double>(snapshot.date));
}

void Simulator::estimate_series(const Tallies& tallies, Estimates& out) const {
  const SeriesRequest& request = *chain_->given().series;
  const std::vector<std::size_t>& transient = chain_->transitions(0).transient_classes();
  for (std::size_t i = 0; i < transient.size(); ++i) {
    const Key key = chain_->key("class_autocovariance", chain_->last_date(), transient[i]);
    auto probe = probes_.begin();
    for (const double lag : request.lags) out.covariance(key.with("lag", lag), tallies[(++probe)->slots[i]]);
    for (const double frequency : request.frequencies)
      out.covariance(key.renamed("smoothed_spectral_density").with("frequency", frequency),
                     tallies[(++probe)->slots[i]]);
  }
}

}  // namespace crosspath::open_chain
