#pragma once

#include <vector>

#include "crosspath/models/stress_test/dynamics.hpp"
#include "crosspath/models/stress_test/ledger.hpp"
#include "crosspath/models/stress_test/period_probabilities.hpp"

namespace crosspath::stress_test {

/// Plays a book period by period. Loans are alike and have no memory, so their number is all that matters,
/// and a period takes two binomial draws and a Poisson one, whatever the size of the book.
class CountLevel {
 public:
  CountLevel(const Dynamics& dynamics, Book book);

  /// Fills an empty ledger. It takes four draws from each lane for each period.
  void play(Lanes& lanes, const Column& factors, Ledger& ledger) const;
  [[nodiscard]] double events() const { return events_; }
  /// The size of its quadrature rules, over all periods.
  [[nodiscard]] double terms() const { return terms_; }

 private:
  void draw_losses(Lanes& lanes, const Column& defaults, std::span<double> losses) const;

  Book book_;
  std::vector<PeriodProbabilities> periods_;
  bool fixed_factor_;
  double events_ = 0;
  double terms_ = 0;
};

}  // namespace crosspath::stress_test
