#pragma once

#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/models/stress_test/ledger.hpp"
#include "crosspath/models/stress_test/portfolio.hpp"

namespace crosspath::stress_test {

/// Plays a book loan by loan: each has three clocks, and leaves by the first to ring.
class LoanLevel {
 public:
  LoanLevel(const Portfolio& portfolio, Book book);

  /// Fills an empty ledger. It takes two draws from each lane.
  void play(Lanes& lanes, const Column& factors, Ledger& ledger) const;
  [[nodiscard]] double events() const;

 private:
  /// The hazards that a loan has yet to run through when it is made.
  struct Birth {
    double time, defaulting, prepaying, maturing;
    /// The first period at whose start it is on the book.
    std::size_t period;
  };

  [[nodiscard]] Birth birth_at(double time, std::size_t period) const;
  [[nodiscard]] std::size_t periods_begun(double time) const;
  void play_loan(Stream random, const Birth& birth, double factor, std::size_t path, Ledger& ledger) const;

  Book book_;
  std::vector<double> boundaries_;
  ArrivalClock originations_;
};

}  // namespace crosspath::stress_test
