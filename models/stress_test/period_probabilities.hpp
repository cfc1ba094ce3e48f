#pragma once

#include <vector>

#include "crosspath/engine/simd/column.hpp"
#include "crosspath/engine/simd/target.hpp"
#include "crosspath/models/stress_test/parameters.hpp"

namespace crosspath::stress_test {

/// How a book's loans move in one period, on each path.
struct PeriodFlows {
  /// The probability that a performing loan defaults.
  Column defaulting;
  /// The probability that it prepays or matures, given that it does not default.
  Column leaving;
  /// The expected number of new loans that still perform at the period's end.
  Column joining;
};

/// A period's flows as functions of the common factor z. Each is an integral of exp(-z D(t) - O(t)) over the
/// period, with D the default hazard and O that of the other exits. A Gauss rule, fitted once, makes it a
/// short sum of exponentials that a whole column of factors can share.
class PeriodProbabilities {
 public:
  /// The rule is exact to about 1e-10 for factors up to `largest_factor`. Throws ParameterError if that takes
  /// too many nodes.
  PeriodProbabilities(const Book& book, double from, double to, double largest_factor);

  void evaluate(SimdTarget target, std::size_t size, const Column& factors, PeriodFlows& out) const;
  [[nodiscard]] std::size_t terms() const { return defaulting_.size() + joining_.size(); }

 private:
  /// weight exp(-z default_hazard - other_hazard).
  struct Term {
    double weight, default_hazard, other_hazard;
  };

  void cover(const Book& book, Interval piece, double largest_factor);
  void add_piece(const Book& book, Interval piece, bool resolved);

  double from_, to_;
  Term whole_;
  std::vector<Term> defaulting_, joining_;
  double pieces_ = 0;
};

}  // namespace crosspath::stress_test
