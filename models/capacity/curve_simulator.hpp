#pragma once

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/capacity/learning_curve.hpp"

namespace crosspath::capacity {

/// Carries out a schedule and keeps the books. Every path is the same.
class CurveSimulator final : public crosspath::Simulator {
 public:
  explicit CurveSimulator(Schedule schedule);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The running totals "static_profit", "myopic_profit" and "optimal_profit".
  void trace(Stream& random, const Trace& point) const override;

 private:
  /// The profit of each period.
  [[nodiscard]] std::vector<double> play(Policy policy) const;
  void record(std::size_t paths, Outcomes& out) const;

  Schedule schedule_;
  std::array<Slot<Moments>, policies.size()> totals_;
  std::array<std::vector<Slot<Moments>>, policies.size()> by_period_;
};

}  // namespace crosspath::capacity
