#pragma once

#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/surplus/recorder.hpp"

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
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override { return itinerary_.expected_events; }

 private:
  void play(Stream& random, Recorder& recorder, std::size_t path, const Trace* point) const;
  void draw_claims(Lanes& lanes, Batch& batch) const;
  void climb_ladder(Stream& random, Recorder& recorder, std::size_t path, PathState state) const;
  [[nodiscard]] double bias_bound(const Tallies& tallies, Estimates& out) const;
  void estimate_details(const Tallies& tallies, Estimates& out) const;

  Process process_;
  Itinerary itinerary_;
  /// Claims come by the clock if the rate varies, and otherwise by gaps of this mean.
  std::optional<ArrivalClock> clock_;
  double mean_gap_ = 0;
  Slots slots_;
};

}  // namespace crosspath::surplus
