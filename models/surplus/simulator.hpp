#pragma once

#include <vector>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/surplus/itinerary.hpp"

namespace crosspath::surplus {

/// Plays the surplus claim by claim. The running maximum of the discounted net loss answers every capital and
/// horizon from one path.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(Process process);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "surplus", from the least capital: its value at the start, and before and after each claim.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override { return itinerary_.ladder ? "ladder" : "plain"; }
  [[nodiscard]] double events_per_path() const override { return itinerary_.expected_events; }

 private:
  class Recorder;
  /// The paths that lost one capital after the previous horizon and by this one.
  struct Cell {
    Slot<Proportion> ruined;
    Slot<Moments> time, deficit;
  };

  [[nodiscard]] double next_gap(double time, double exponential) const;
  void play(Stream& random, Recorder& recorder, std::size_t path, const Trace* point) const;
  void climb_ladder(Stream& random, Recorder& recorder, std::size_t path, PathState state) const;
  [[nodiscard]] double bias_bound(const Tallies& tallies, Estimates& out) const;
  void estimate_details(const Tallies& tallies, Estimates& out) const;

  Process process_;
  Itinerary itinerary_;
  /// 0 unless the claim rate is constant and positive.
  double mean_gap_;
  std::vector<std::vector<Cell>> cells_;  // By capital, then horizon.
  std::vector<Slot<Histogram>> worst_losses_;
  /// For each path that was given up, a bound on its chance of ruin.
  Slot<Moments> undecided_;
};

}  // namespace crosspath::surplus
