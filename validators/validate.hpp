#pragma once

#include <vector>

#include "crosspath/validators/result.hpp"

namespace crosspath {

inline constexpr double default_alpha = 0.001;

struct Validation {
  std::vector<Result> results;
  /// A fail if any check failed; a pass if, besides, a check of a value had power; otherwise inconclusive. A
  /// solver's bound can fail the whole but not pass it, since a wrong number may well respect a bound.
  Verdict verdict = Verdict::inconclusive;

  /// Throws std::out_of_range if there is no such row.
  [[nodiscard]] const Result& at(const Key& key) const;
};

/// Holds estimates against analytic values. A correct model fails with a chance of at most `alpha`, which is
/// split evenly over the checks; the rows of one law share a single part.
Validation validate(const Estimates& estimates, const Solution& solution, double alpha = default_alpha);

}  // namespace crosspath
