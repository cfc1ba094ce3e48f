#pragma once

#include <vector>

#include "crosspath/models/budget/total_law.hpp"

namespace crosspath::budget {

/// A company's revenues, and the targets that stay closest to its divisions' proposals within the bounds on
/// fairness and on the total's chance. Closeness is the largest change in a division's chance of achievement.
struct Budget {
  /// Throws ParameterError.
  explicit Budget(Revenues given);

  /// The targets under other bounds on the total's chance.
  [[nodiscard]] std::vector<double> targets_within(Interval total_probability) const;
  [[nodiscard]] const std::vector<Division>& divisions() const { return revenues.company().divisions; }

  Revenues revenues;
  TotalLaw total;
  /// By division.
  std::vector<Distribution> predictive;
  std::vector<double> proposals;
  std::vector<double> targets;
};

}  // namespace crosspath::budget
