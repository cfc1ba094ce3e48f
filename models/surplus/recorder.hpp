#pragma once

#include <array>
#include <vector>

#include "crosspath/engine/tally/outcomes.hpp"
#include "crosspath/models/surplus/truncation_plan.hpp"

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
  /// For each path that was given up, a bound on its probability of ruin.
  Slot<Moments> undecided;
};

/// Stands for the worst loss of a path whose ruin is certain, since a tally takes only values whose squares
/// are finite. It is far above any capital or ladder height.
inline constexpr double unbounded_loss = 1e140;

/// Turns the record losses of a batch of paths into outcomes. Paths are numbered from 0 within the batch.
class Recorder {
 public:
  Recorder(const Dynamics& dynamics, const Slots& slots, std::size_t paths, Outcomes& out);

  [[nodiscard]] double first_level() const { return worst_.empty() ? capitals_.front() : 0; }
  /// Notes a net loss above the path's level, and returns the next level: infinite if nothing more can
  /// matter.
  double note(std::size_t path, const PathState& state, const Step& step);
  /// Notes that the path loses every capital after the last finite horizon.
  void note_certain_ruin(std::size_t path);
  /// Notes a bound on the path's remaining probability of ruin. Call it in the order of the paths.
  void give_up(std::size_t path, const PathState& state, const Cutoff& cutoff);

  [[nodiscard]] bool has_control() const { return !claims_.empty(); }
  /// With a control variate: the present value of the path's claims so far. The last call counts.
  void note_claims(std::size_t path, double claims) { claims_[path] = claims; }

  void count_events(std::uint64_t events) { out_.count_events(events); }
  /// For a kernel that counts the ruins of the only capital by itself.
  void count_ruins(std::uint64_t paths) { out_.hit(slots_.cells[0][0].ruined, paths); }
  void finish();

 private:
  /// A claim that took the capitals numbered from `first` up to, but not including, `end`. Its values wait
  /// here, because sums must be tallied in the order of the paths.
  struct Ruin {
    std::uint32_t path, horizon, first, end;
    double time, claims;
    Step step;
  };

  [[nodiscard]] std::size_t first_horizon_from(double time) const;
  [[nodiscard]] double expected_claims(double time, double discount) const;
  void add_details();
  void add_controlled();

  const Dynamics& dynamics_;
  const Slots& slots_;
  const std::vector<double>& capitals_;
  const std::vector<double>& times_;
  Outcomes& out_;
  std::size_t paths_;
  /// How many of the capitals each path has lost.
  std::array<std::uint32_t, lane_capacity> lost_;
  std::vector<double> worst_;  // By path, then horizon.
  std::vector<Ruin> ruins_;
  std::vector<double> claims_;
  double mean_claim_ = 0;
};

}  // namespace crosspath::surplus
