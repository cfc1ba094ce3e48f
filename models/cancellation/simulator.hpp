#pragma once

#include <vector>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/cancellation/claim_payer.hpp"
#include "crosspath/models/cancellation/dynamics.hpp"

namespace crosspath::cancellation {

/// Draws a frequency, then each period's claims, and cancels once they pass the policy's limit.
class Simulator final : public crosspath::Simulator {
 public:
  /// Throws ParameterError.
  explicit Simulator(Parameters parameters);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "claims", "posterior_frequency" and "surplus", at the end of each period in force.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override { return payer_.by_claim() ? "plain" : "totals"; }
  [[nodiscard]] double events_per_path() const override;

 private:
  struct Comparison {
    Slot<Moments> surplus, difference;
  };

  /// The calling thread's scratch, one for each policy.
  [[nodiscard]] std::span<Endings> scratch() const;
  void draw_frequencies(Lanes& lanes, Column& frequency) const;
  /// Sets each policy's lifetimes and numbers of claims, from the same counts.
  void play(Lanes& lanes, const Column& frequency, std::span<Endings> policies) const;
  void record(SimdTarget target, std::span<const Endings> policies, std::size_t paths, Outcomes& out) const;

  Parameters parameters_;
  Dynamics dynamics_;
  ClaimPayer payer_;
  Terms terms_;
  /// Whether counts are small enough to be drawn by `invert_poisson`.
  bool inverted_;
  /// The portfolio's own policy, then those compared. Each ends in -1, for expiry.
  std::vector<Limits> limits_;

  std::vector<Slot<Proportion>> lifetimes_;
  Slot<Moments> claims_ = declare<Moments>();
  Slot<Moments> surplus_ = declare<Moments>();
  Slot<PairMoments> loading_ = declare<PairMoments>();
  Slot<Histogram> surplus_histogram_ = declare<Histogram>();
  std::vector<Comparison> comparisons_;
};

}  // namespace crosspath::cancellation
