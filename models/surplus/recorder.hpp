#pragma once

#include <array>
#include <vector>

#include "crosspath/engine/tally/outcomes.hpp"
#include "crosspath/models/surplus/itinerary.hpp"

namespace crosspath::surplus {

/// The tallies of the plain paths.
struct Slots {
  /// One capital and horizon. The first three are of the paths that were ruined after the previous horizon.
  struct Cell {
    Slot<Proportion> ruined;
    Slot<Moments> time, deficit;
    /// Ruin by the horizon, and the control variate.
    Slot<PairMoments> controlled;
  };

  /// By capital, then horizon.
  std::vector<std::vector<Cell>> cells;
  /// By horizon.
  std::vector<Slot<Histogram>> worst_losses;
  /// For each path that was given up, a bound on its chance of ruin.
  Slot<Moments> undecided;
};

/// Turns the record losses of a batch of paths into outcomes. Paths are numbered from 0 within the batch.
class Recorder {
 public:
  Recorder(const Process& process, const Slots& slots, std::size_t paths, Outcomes& out);

  [[nodiscard]] double first_level() const { return worst_.empty() ? capitals_.front() : 0; }
  /// Notes a net loss above the path's level, and returns the next level: infinite if nothing more can
  /// matter.
  double note(std::size_t path, const PathState& state, const Step& step);
  void give_up(std::size_t path, const PathState& state, const Cutoff& cutoff);

  [[nodiscard]] bool has_control() const { return !stops_.empty(); }
  /// With a control variate: the present value of the path's claims so far. The last call counts.
  void note_claims(std::size_t path, double claims) { claims_[path] = claims; }

  void count_events(std::uint64_t events) { out_.count_events(events); }
  void finish();

 private:
  /// A value that waits to be tallied in path order.
  struct Held {
    std::size_t path;
    Slot<Moments> slot;
    double value;
  };
  /// Where a path lost a capital.
  struct Stop {
    std::size_t horizon;
    double control;
  };

  [[nodiscard]] double expected_claims(double time, double discount) const;
  void add_controlled();

  const Process& process_;
  const Slots& slots_;
  const std::vector<double>& capitals_;
  const std::vector<double>& times_;
  Outcomes& out_;
  std::size_t paths_;
  /// How many of the capitals each path has lost.
  std::array<std::uint32_t, lane_capacity> lost_;
  std::vector<double> worst_;  // By path, then horizon.
  std::vector<Held> held_;
  std::vector<Stop> stops_;  // By capital, then path.
  std::vector<double> claims_;
  double mean_claim_ = 0;
};

}  // namespace crosspath::surplus
