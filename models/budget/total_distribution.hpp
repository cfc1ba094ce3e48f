#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/budget/dynamics.hpp"

namespace crosspath::budget {

/// The distribution of total revenue: exact if every revenue is normal, or if they are independent and have
/// few enough possible totals. Otherwise it is that of a pilot simulation. The pilot has a seed of its own,
/// so the targets do not depend on the run that tests them.
class TotalDistribution {
 public:
  /// Throws ParameterError if the total is certain.
  explicit TotalDistribution(const Dynamics& revenues);

  /// Null unless every revenue is normal.
  [[nodiscard]] const law::Normal* normal() const { return normal_ ? &*normal_ : nullptr; }
  /// The draws that `survival` rests on; 0 if it is exact.
  [[nodiscard]] std::size_t draws() const { return totals_.empty() ? sorted_totals_.size() : 0; }
  /// The probability of beating `target`.
  [[nodiscard]] Approximation survival(double target) const;
  /// The target that is beaten with this probability; infinite at 0 and 1. Unless the total is normal, it is
  /// the pilot's.
  [[nodiscard]] double upper_quantile(double probability) const;
  /// How far off a probability of this size may be: five standard errors of the pilot.
  [[nodiscard]] double error(double probability) const;

 private:
  std::optional<law::Normal> normal_;
  std::vector<double> sorted_totals_;
  /// If they can be listed: the possible totals, and the probability of each or more, with a 0 at the end.
  std::vector<double> totals_;
  std::vector<double> tails_;
};

}  // namespace crosspath::budget
