#pragma once

// The discrete states that stand beside one flowing variable, x, and the scales that a lattice for x must
// meet.

#include <vector>

#include "crosspath/validators/process/row_set.hpp"
#include "crosspath/validators/process/system.hpp"

namespace crosspath::process {

class Regimes {
 public:
  /// `variables` hold one that flows, and all that the questions depend on. A question of the kind `reach`
  /// must be the only one. Throws Unsolvable.
  Regimes(const System& whole, const Slots& variables, std::vector<const Question*> asked);

  [[nodiscard]] std::size_t size() const { return found_.size(); }
  /// The values of the slots in a regime, with x at `position`.
  [[nodiscard]] Values values_at(std::size_t regime, double position) const;
  /// Throws Unsolvable if the regime was not foreseen.
  [[nodiscard]] std::size_t number_of(const Values& values) const;
  /// Whether a path ends there, by `stop` or by the question's condition.
  [[nodiscard]] bool halts(const Values& values) const;
  /// The values of x at which a formula has a jump or a corner, in order.
  [[nodiscard]] std::vector<double> cuts_of(const Expression& formula, std::size_t regime) const;

  const System& system;
  Slots cone;
  std::vector<const Question*> questions;
  /// The slot of x.
  std::size_t x;
  /// The events that change something in the cone, and for each regime whether each event can happen there.
  std::vector<std::size_t> events;
  std::vector<std::vector<bool>> is_enabled;
  /// Where paths may halt, in order. Each must be an edge of a cell.
  std::vector<double> levels;
  /// Where the flow comes to rest in some regime. Mass gathers there, so a lattice does better with an edge
  /// on each.
  std::vector<double> equilibria;
  /// It holds the start, the levels, and every cut of a rate or a question.
  Interval extent;
  /// The least and the greatest typical size of a jump of x; both 0 if it has none.
  Interval jump_sizes;
  /// The greatest slope, and the greatest total rate, at the start of x.
  double speed = 0;
  double pace = 0;

 private:
  void require_fit() const;
  void explore(std::size_t regime);
  [[nodiscard]] std::vector<double> probes_of(std::size_t regime);
  [[nodiscard]] double greatest_rate(const Expression& rate, Values values) const;
  void note_jump_size(const Expression& value, Values values);
  [[nodiscard]] std::vector<double> row_of(const Values& values) const;

  std::vector<std::size_t> discrete_;
  std::vector<const Expression*> conditions_;
  RowSet found_;
};

}  // namespace crosspath::process
