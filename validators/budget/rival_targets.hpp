#pragma once

// The solver's own search for targets, with which it challenges the planner's.

#include "crosspath/validators/budget/total.hpp"

namespace crosspath::budget::analytic {

/// A division as the top manager sees it.
struct Outlook {
  explicit Outlook(const Division& division);

  Distribution revenue;
  std::vector<double> atoms;
  double proposal;
  double proposal_probability;
};

/// The search errs on the side of finding nothing, so that rounding never lets it beat a planner that is
/// right.
class RivalSearch {
 public:
  /// The outlooks must outlive the search.
  RivalSearch(const std::vector<Outlook>& outlooks, const Total& total, double min_fairness, Interval bounds);

  /// Targets that meet the bounds within this deviation; empty if it finds none.
  [[nodiscard]] std::vector<double> within(double deviation) const;
  /// Those of the least deviation.
  [[nodiscard]] std::vector<double> best() const;

 private:
  const std::vector<Outlook>* outlooks_;
  double width_;
  /// The total targets whose probability is within the bounds.
  Interval totals_;
};

}  // namespace crosspath::budget::analytic
