#pragma once

#include <optional>
#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/arrivals/census.hpp"
#include "crosspath/models/queue/dynamics.hpp"
#include "crosspath/models/queue/initial_exits.hpp"

namespace crosspath::queue {

/// Plays the queue customer by customer: each gets an arrival time and a service of their own.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(Dynamics dynamics);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// The series "length" at the start and at each change, and "arrival" and "departure" with the number so
  /// far.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  // An exit is a time or, under a Hazard, the integral of the hazard from the start, which spares inverting
  // it.

  [[nodiscard]] double exit_scale(double time) const;
  [[nodiscard]] double exit_time(double exit) const;
  double draw_exit(Stream& random, double entry) const;
  double draw_initial_exit(Stream& random) const;
  /// `customer` is an index into `initial_ages`.
  double draw_aged_exit(Stream& random, std::size_t customer) const;
  /// Calls `customer(entry, exit)` for each in order of entry.
  template <class Customer>
  void play(Stream& random, const Customer& customer) const;

  void serve(Lanes& lanes, Column& entries, arrivals::Census& census) const;
  void serve_from_start(Lanes& lanes, Column& entries, arrivals::Census& census) const;
  std::uint64_t serve_initial(Lanes& lanes, arrivals::Census& census) const;
  void record(const arrivals::Counts& counts, Outcomes& out) const;
  void note_shared_theory(std::span<Estimate> rows) const;

  Dynamics dynamics_;
  /// Absent under a Hazard.
  std::optional<InitialExits> initial_exits_;
  /// The times; a late one stands for the steady state.
  std::vector<double> marks_;
  std::vector<double> exit_marks_;
  ArrivalClock clock_;
  std::vector<Slot<Histogram>> lengths_;
  /// For each finite time, with each earlier one.
  std::vector<std::vector<Slot<PairMoments>>> pairs_;
  Slot<Histogram> peak_;
};

}  // namespace crosspath::queue
