#pragma once

// Where a path's flows first make a condition true between two events.

#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/process/dynamics.hpp"

namespace crosspath::process {

/// Follows the flows of one path at a time.
class CrossingSearch {
 public:
  /// A point on the way: a state, and the time since the step began.
  struct Point {
    std::vector<double> state;
    double elapsed = 0;
  };

  explicit CrossingSearch(const Dynamics& dynamics);

  /// Whether the condition of this threshold holds anywhere after `start`, where it does not, up to `end`.
  bool crosses(std::size_t threshold, const Point& start, const Point& end);
  /// The same, and if so moves `end` back to the first such point. That is exact to the last bit of the
  /// state, so a path that stops at x <= 0 has x = 0.
  bool stop_at_crossing(std::size_t threshold, const Point& start, Point& end);
  /// Sets the state of `point` from its time.
  void flow(const Point& start, Point& point);

 private:
  class Machine {
   public:
    explicit Machine(const Program& program);
    /// Fills the registers from 0 on with the two states, and runs the program.
    std::span<const double> run(const Point& first, const Point& second);

   private:
    const Program* program_;
    std::vector<double> registers_;
  };

  const Point* search(std::size_t threshold, const Point& start, const Point& end, bool wants_first);
  bool halve(const Point& start, const Point& right, double resolution, Point& middle);

  const Dynamics* dynamics_;
  Machine flow_;
  std::vector<Machine> holds_, may_hold_;
  Point left_;
  /// The right ends of the stretches that are yet to be searched, the nearest last.
  std::vector<Point> pending_;
};

}  // namespace crosspath::process
