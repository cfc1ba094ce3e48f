#pragma once

#include <vector>

#include "crosspath/models/capacity/grid.hpp"

namespace crosspath::capacity {

/// A policy's decisions and values in one period, after one quantity made, at each node of the states.
struct Row {
  struct Node {
    double quantity = 0;
    /// The capacity, less the expected consumption.
    double reserve = 0;
    /// What producing gains over making nothing. The best quantity jumps to 0 where this turns negative. Past
    /// that point all three run on smoothly, so that they can be interpolated right up to it.
    double gain = 0;
  };
  std::vector<Node> nodes;
  /// Of this period and all later ones.
  std::vector<double> values;

  [[nodiscard]] Node at(double position) const;
};

Row::Node mix(const Row::Node& a, const Row::Node& b, double share);

/// The quantities from 0 to `most`, on a scale in which cost and information are smooth: the square root near
/// 0, and the logarithm once the sample outweighs the belief.
struct QuantityScale {
  double weight;
  double most;

  [[nodiscard]] double end() const { return std::asinh(std::sqrt(most / weight)); }
  [[nodiscard]] double quantity(double x) const { return std::min(most, weight * std::pow(std::sinh(x), 2)); }
};

/// One period's choice, for every state that follows one quantity made.
class RowProblem {
 public:
  /// By node of the quantities, then node of the states.
  using Surface = std::vector<std::vector<double>>;

  /// `belief` may be any that follows that quantity.
  RowProblem(const Period& period, const Consumption& belief, const Axis& states, double most_quantity,
             std::size_t quantity_steps);

  [[nodiscard]] const std::vector<double>& quantities() const { return quantities_; }
  /// `later` is the expected value of the later periods, or empty if there are none. Only the optimal policy
  /// lets it sway the choice.
  [[nodiscard]] Row solve(Policy policy, const Surface& later) const;

 private:
  /// The node's decision, and the position of its quantity.
  [[nodiscard]] std::pair<Row::Node, double> choose(std::size_t state, const Surface* later) const;

  Period period_;
  QuantityScale scale_;
  Axis axis_;
  std::vector<double> quantities_;
  std::vector<double> item_means_;
  /// The cost of capacity beyond that of the expected consumption.
  Surface risk_costs_;
  Surface reserves_;
};

}  // namespace crosspath::capacity
