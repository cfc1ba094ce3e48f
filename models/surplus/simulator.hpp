#pragma once

#include <memory>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/surplus/recorder.hpp"

namespace crosspath::surplus {

class ClaimSource;

/// Plays the surplus claim by claim. The running maximum of the discounted net loss answers every capital and
/// horizon from one path.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(Dynamics dynamics);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "surplus", from the least capital: its value at the start, and before and after each claim.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override { return plan_.expected_events; }

 private:
  void declare_tallies();
  template <class Paths>
  void play(Paths& paths, Recorder& recorder) const;
  void play_one(Stream& random, Outcomes& out, const Trace* point) const;
  void climb_ladder(Stream& random, Recorder& recorder, std::size_t path, const PathState& state,
                    double net_loss) const;

  Dynamics dynamics_;
  TruncationPlan plan_;
  std::shared_ptr<const ClaimSource> source_;
  Slots slots_;
};

}  // namespace crosspath::surplus
