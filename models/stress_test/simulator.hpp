#pragma once

#include <functional>
#include <variant>
#include <vector>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/stress_test/count_level.hpp"
#include "crosspath/models/stress_test/loan_level.hpp"

namespace crosspath::stress_test {

/// Plays every segment under every scenario, the scenarios on the same random numbers.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(Dynamics dynamics);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "performing", "defaults" and "cumulative_loss" at each period's end, after the names of the
  /// scenario and segment if there are any: "adverse/cards/defaults".
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override { return by_counts_ ? "counts" : "loans"; }
  [[nodiscard]] double events_per_path() const override { return events_; }

 private:
  struct Period {
    /// Of the defaults, and the loans performing at the start.
    Slot<PairMoments> share;
    Slot<Moments> defaults, loss, performing;
  };
  /// The tallies of a segment, or of the whole, under a scenario.
  struct Group {
    std::vector<Period> periods;
    Slot<Histogram> loss;
    /// Over the loss under the first scenario.
    Slot<Moments> excess_loss;
  };
  using Report = std::function<void(std::size_t scenario, std::size_t group, const Ledger&)>;

  void play(Lanes& lanes, const Report& report) const;
  [[nodiscard]] double tail_index(std::size_t scenario, std::size_t group) const;
  void estimate_group(const Tallies& tallies, std::size_t scenario, std::size_t group, Estimates& out) const;

  Dynamics dynamics_;
  bool by_counts_;
  std::vector<std::vector<std::variant<LoanLevel, CountLevel>>> players_;
  std::vector<std::vector<Group>> groups_;
  double events_ = 0;
};

}  // namespace crosspath::stress_test
