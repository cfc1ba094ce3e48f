#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/open_chain/dynamics.hpp"

namespace crosspath::open_chain {

template <class Paths>
class Walk;

class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(std::shared_ptr<const Dynamics> dynamics);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// A series for each class, under its name, and "inflow".
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  /// The tallies of one reported date. A list that was not asked for is empty.
  struct Snapshot {
    std::size_t date = 0;
    std::vector<Slot<Moments>> amounts;
    std::vector<Slot<Histogram>> histograms;
    std::vector<Slot<Proportion>> negatives;
    std::vector<Slot<PairMoments>> shares;
    std::vector<Slot<PairMoments>> transient_shares;
    std::vector<Slot<PairMoments>> covariances;
    Slot<Moments> inflow;
    Slot<Proportion> negative_inflow;
    Slot<Moments> negative_inflow_dates;
  };

  /// A weighted sum of each transient class over dates, whose covariance with the sum `partner` is a result.
  struct WeightedSum {
    std::size_t last_date = 0;
    std::vector<double> weights;  // From `last_date` backwards.
    std::size_t partner = 0;
    std::vector<Slot<PairMoments>> slots;
  };

  template <class Tally>
  std::vector<Slot<Tally>> declare_many(std::size_t count);
  Snapshot declare_snapshot(std::size_t date);
  void declare_weighted_sums(const SeriesRequest& request);

  template <class Paths>
  void play(const Paths& paths, Outcomes& out) const;
  template <class Paths>
  void record(const Walk<Paths>& walk, const Snapshot& snapshot, Outcomes& out) const;

  void estimate_classes(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const;
  void estimate_relations(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const;
  void estimate_inflow(const Tallies& tallies, const Snapshot& snapshot, Estimates& out) const;
  void estimate_series(const Tallies& tallies, Estimates& out) const;

  std::shared_ptr<const Dynamics> dynamics_;
  std::vector<Snapshot> snapshots_;
  /// The differenced value at the last date, then one for each lag, then one for each frequency.
  std::vector<WeightedSum> weighted_sums_;
};

}  // namespace crosspath::open_chain
