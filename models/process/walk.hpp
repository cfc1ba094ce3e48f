#pragma once

// The event loop, for a batch of paths in vector lanes or for a single one.

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "crosspath/models/process/crossing.hpp"
#include "crosspath/models/process/dynamics.hpp"
#include "crosspath/models/process/kernel.hpp"

namespace crosspath::process {

/// Takes a batch of paths across the pieces of time. Between pieces a path rests in its own lane of the home
/// registers. Within one it has a work lane, which passes to a waiting path as soon as it is through.
class Walk {
 public:
  /// `one_by_one` runs the programs on plain numbers, and takes a batch of one path.
  enum class Mode : std::uint8_t { vectors, one_by_one };

  /// `paths` holds the streams, and must outlive the walk.
  Walk(const Dynamics& dynamics, Lanes& paths, Mode mode);

  /// Returns false, with the paths left on the way, only if one of them has outrun `step_budget`.
  bool cross(const Piece& piece);
  /// Computes the series at the end of the piece that was last crossed, which is `time`.
  void observe(double time);
  /// The values of a series, in the order of the paths.
  [[nodiscard]] std::span<const double> values(std::size_t series) const;
  /// What the path in the first work lane has in a register.
  [[nodiscard]] double working(Register source) const { return work_[source][0]; }

  /// Events and rejected candidates, over all paths.
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  /// The most steps that a long path was on course to take, when the walk last looked.
  [[nodiscard]] double projected_steps() const { return projected_steps_; }

  double step_budget = infinity;
  /// Called after each step, if it is set.
  std::function<void()> on_step;

 private:
  /// How far a path had come when the walk last looked at its pace.
  struct Pace {
    double steps = 0;
    double steps_then = 0;
    double time_then = 0;
  };

  void run(std::span<const Instruction> stage, std::vector<Column>& registers, std::size_t size) const;
  /// Returns false only if no lane is through with the piece.
  bool step();
  void read_rate_functions(Register times, Register values);
  void check_rates() const;
  void search_crossings();
  /// Gives the lane to the next path that is waiting. Returns false if there is none.
  bool admit(std::size_t lane);
  void retire(std::size_t lane);
  bool check_pace();
  [[nodiscard]] std::vector<double> registers_of(const std::vector<Column>& registers,
                                                 std::size_t lane) const;

  const Dynamics& dynamics_;
  const RegisterMap& at_;
  Lanes& paths_;
  Mode mode_;
  Kernel kernel_;
  CrossingSearch search_;
  CrossingSearch::Point step_start_, step_end_;
  std::vector<Column> home_, work_;
  Lanes lanes_;

  std::size_t next_path_ = 0;
  std::array<std::uint16_t, lane_capacity> path_in_{}, selected_{};
  /// The steps of a path that is in a lane are counted from the turn at which it came in.
  std::array<std::uint64_t, lane_capacity> admitted_at_{};
  std::vector<Pace> paces_;
  std::uint64_t turns_ = 0;
  std::uint64_t steps_ = 0;
  double projected_steps_ = 0;
};

}  // namespace crosspath::process
