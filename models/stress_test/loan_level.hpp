#pragma once

#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/models/stress_test/dynamics.hpp"
#include "crosspath/models/stress_test/ledger.hpp"

namespace crosspath::stress_test {

/// Plays a book loan by loan: each draws a time of default, of prepayment and of maturity, and leaves at the
/// first.
class LoanLevel {
 public:
  LoanLevel(const Dynamics& dynamics, Book book);

  /// Fills an empty ledger. It takes two draws from each lane.
  void play(Lanes& lanes, const Column& factors, Ledger& ledger) const;
  [[nodiscard]] double events() const;

 private:
  /// The hazards that a loan has yet to run through when it is made.
  struct Origination {
    double time, defaulting, prepaying, maturing;
    /// The first period at whose start it is on the book.
    std::size_t period;
  };

  [[nodiscard]] Origination origination_at(double time, std::size_t period) const;
  [[nodiscard]] std::size_t periods_begun(double time) const;
  void play_loan(Stream random, const Origination& origination, double factor, std::size_t path,
                 Ledger& ledger) const;

  Book book_;
  std::vector<double> boundaries_;
  ArrivalClock originations_;
};

}  // namespace crosspath::stress_test
