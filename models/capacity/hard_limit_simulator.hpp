#pragma once

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/capacity/hard_limit.hpp"

namespace crosspath::capacity {

/// Produces until demand is met or capacity runs out.
class HardLimitSimulator final : public crosspath::Simulator {
 public:
  HardLimitSimulator(HardLimit problem, Decision decision);

  void simulate(Stream& random, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "sales" and "profit", at time 1.
  void trace(Stream& random, const Trace& point) const override;

 private:
  double draw_sales(Stream& random) const;
  double draw_gamma_sales(Stream& random, const Consumption& belief, double parameter) const;

  HardLimit problem_;
  Decision decision_;
  Slot<Moments> profit_ = declare<Moments>();
  Slot<Moments> sales_ = declare<Moments>();
  Slot<Proportion> shortage_ = declare<Proportion>();
};

}  // namespace crosspath::capacity
