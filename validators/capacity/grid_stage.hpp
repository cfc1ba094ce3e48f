#pragma once

// One step of backward induction, for normal and gamma consumption.

#include <optional>

#include "crosspath/validators/capacity/belief_grid.hpp"

namespace crosspath::capacity::analytic {

/// A policy's value at each posterior mean of a grid.
using Values = std::vector<double>;

/// A policy's values after any production, from rows that are evenly spaced in the logarithm of the weight.
struct ValueTable {
  double prior_weight = 0;
  double row_spacing = 0;
  std::vector<Values> rows;

  [[nodiscard]] Values at(double weight) const;
};

/// Quantities as a function of a coordinate in which cost and information are smooth. It is like their square
/// root near 0, and like their logarithm once they outweigh the belief.
struct QuantityAxis {
  double weight;

  [[nodiscard]] double quantity(double coordinate) const {
    const double root = std::sinh(coordinate);
    return weight * root * root;
  }
  [[nodiscard]] double coordinate(double quantity) const { return std::asinh(std::sqrt(quantity / weight)); }
};

/// The choices of a firm whose belief has one weight. It keeps what one period can reuse from another.
class Stage {
 public:
  /// The quantities run from 0 to `reach`. The grid must outlive the stage.
  Stage(const BeliefGrid& grid, const Credibility& belief, double reach, std::size_t steps);

  [[nodiscard]] double reach() const { return reach_; }

  /// The values of a last period.
  Values alone(const Market& market);
  /// The values of the myopic and the optimal policy, given theirs in the next period.
  std::array<Values, 2> before(const Market& market, double most, const std::array<ValueTable, 2>& next);

 private:
  class Future;
  struct Move;

  void set_market(const Market& market, double most);
  /// The period's own profit, at a position on the quantities' nodes.
  [[nodiscard]] double profit(std::size_t mean, double position) const;
  [[nodiscard]] double profit_at_node(std::size_t mean, std::size_t node) const;
  [[nodiscard]] double profit_of(std::size_t mean, double quantity, double load) const;
  [[nodiscard]] Move myopic_move(std::size_t mean) const;
  [[nodiscard]] double optimal_gain(std::size_t mean, const Move& myopic_move, Future& future) const;

  const BeliefGrid* grid_;
  Credibility belief_;
  double reach_;
  double spacing_;
  std::vector<double> quantities_;
  std::vector<std::optional<Transition>> transitions_;

  Market market_;
  double last_position_ = 0;
  std::optional<NormalNewsvendor> newsvendor_;
  /// For gamma consumption, at each quantity: the units of capacity paid for, over the mean consumption.
  std::vector<double> loads_;
};

}  // namespace crosspath::capacity::analytic
