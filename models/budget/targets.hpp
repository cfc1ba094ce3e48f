#pragma once

#include <vector>

#include "crosspath/models/budget/total_distribution.hpp"

namespace crosspath::budget {

/// A company's revenues, and the targets that stay closest to its divisions' proposals within the bounds on
/// fairness and on the total's probability. Closeness is the largest change in a division's probability of
/// achievement.
struct Budget {
  /// Throws ParameterError.
  explicit Budget(Dynamics given);

  /// The targets under other bounds on the total's probability. If none meet them, they miss by about a step.
  [[nodiscard]] std::vector<double> targets_within(Interval total_probability) const;
  /// What total revenue must exceed to beat these amounts, one for each division.
  [[nodiscard]] double total_to_beat(const std::vector<double>& amounts) const;
  [[nodiscard]] const std::vector<Division>& divisions() const { return revenues.company().divisions; }

  Dynamics revenues;
  TotalDistribution total;
  /// By division.
  std::vector<Distribution> predictive;
  std::vector<double> proposals;
  std::vector<double> targets;
};

}  // namespace crosspath::budget
