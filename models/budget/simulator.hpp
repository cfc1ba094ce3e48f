#pragma once

#include <memory>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/budget/targets.hpp"

namespace crosspath::budget {

/// Draws a year's revenues, and sees which targets and proposals they beat.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(std::shared_ptr<const Budget> budget);

  void simulate(Stream& random, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "revenue" and "target": running totals over the divisions, the n-th at time n.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  /// One division, or the whole company.
  struct Hurdles {
    double target, proposal;
    Slot<Proportion> target_met, proposal_met;

    void judge(double revenue, Outcomes& out) const;
  };

  Hurdles declare_hurdles(double target, double proposal);

  std::shared_ptr<const Budget> budget_;
  std::vector<Hurdles> divisions_;
  Hurdles total_;
  Slot<Moments> total_revenue_ = declare<Moments>();
};

}  // namespace crosspath::budget
