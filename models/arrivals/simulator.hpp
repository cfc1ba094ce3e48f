#pragma once

#include <array>
#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/arrivals/census.hpp"
#include "crosspath/models/arrivals/dynamics.hpp"

namespace crosspath::arrivals {

/// Finds the time of every arrival, in order, and counts them.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(Dynamics dynamics);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "count": 0 at the start, then one point at each arrival up to the last time.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  class Path;
  /// For each time, the paths whose value is at most that time and above the one before.
  using Buckets = std::vector<Slot<Proportion>>;
  struct Ordinal {
    Buckets time, gap;
  };
  /// Between a time and the next. The drifts are by whether the count was ahead of its mean.
  struct Increment {
    Slot<Histogram> size;
    Slot<PairMoments> with_past;
    std::array<Slot<Moments>, 2> drift;
  };
  /// By whether there was a recent arrival: the paths, and those of them that see another in time.
  struct Wait {
    double time, wait;
    std::array<Slot<Proportion>, 2> paths, ended;
  };

  [[nodiscard]] std::span<const double> counts_at(const Counts& counts, double time) const;
  void record_ordinal(std::size_t which, double previous, double time, Outcomes& out) const;
  void record(const Counts& counts, Outcomes& out) const;
  void record_increments(const Counts& counts, Outcomes& out) const;
  void record_waits(const Counts& counts, Outcomes& out) const;
  void note_shared_theory(std::span<Estimate> rows) const;
  void estimate_ordinals(const Tallies& tallies, Estimates& out) const;
  void estimate_properties(const Tallies& tallies, bool list_probabilities, Estimates& out) const;

  Dynamics dynamics_;
  ArrivalClock clock_;
  std::vector<Slot<Histogram>> counts_;
  std::vector<Ordinal> ordinals_;
  std::vector<Increment> increments_;
  std::vector<Wait> waits_;
};

}  // namespace crosspath::arrivals
