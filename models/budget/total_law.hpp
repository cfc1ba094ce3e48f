#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/budget/revenues.hpp"

namespace crosspath::budget {

/// The law of total revenue: exact if every revenue is normal, and otherwise that of a pilot simulation. The
/// pilot has a seed of its own, so the targets do not depend on the run that tests them.
class TotalLaw {
 public:
  /// Throws ParameterError if the total is certain.
  explicit TotalLaw(const Revenues& revenues);

  /// Null for a pilot simulation.
  [[nodiscard]] const law::Normal* normal() const { return normal_ ? &*normal_ : nullptr; }
  /// The chance of beating `target`.
  [[nodiscard]] Approximation survival(double target) const;
  /// The target that is beaten with this chance; infinite at 0 and 1.
  [[nodiscard]] double upper_quantile(double chance) const;
  /// How far off a chance of this size may be: five standard errors of the pilot.
  [[nodiscard]] double error(double chance) const;

 private:
  std::optional<law::Normal> normal_;
  std::vector<double> sorted_totals_;
};

}  // namespace crosspath::budget
