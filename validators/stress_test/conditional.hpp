#pragma once

// Given the common factor, a book is an M(t)/M(t)/∞ queue with three ways out.

#include <vector>

#include "crosspath/models/stress_test/parameters.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::stress_test {

/// What a book is expected to do, given the factor.
struct Projection {
  /// At each period's start, and at the end of the last: all loans that perform, and the share of the initial
  /// ones that do.
  std::vector<Approximation> performing;
  std::vector<double> initial_share;
  /// In each period: the probability that a performing loan defaults, and the number that do.
  std::vector<double> default_probability;
  std::vector<Approximation> defaults;
  /// Over all periods, the defaults are Binomial(loans, initial_probability) + Poisson(new_defaults).
  Approximation initial_probability;
  Approximation new_defaults;
};

/// Chapter 5's formulas for one book, with competing exits.
class ConditionalBook {
 public:
  /// Both must be checked.
  ConditionalBook(const Parameters& parameters, const Book& book);

  [[nodiscard]] Projection given(double factor) const;
  /// The cost of that, in pieces of quadrature.
  [[nodiscard]] double work() const { return work_; }

 private:
  /// A stretch of time on which all four rates are smooth, with their integrals.
  struct Piece {
    Interval time;
    bool has_constant_rates;
    Approximation default_hazard, other_hazard, originations;
  };
  /// Over a stretch of time: the probabilities that a loan defaults and that it stays, and the expected
  /// number of new loans that perform at its end.
  struct Flows {
    Approximation defaulting, staying, joining;
  };

  ConditionalBook(const Book& book, const std::vector<double>& boundaries);
  [[nodiscard]] Piece piece_between(double from, double to) const;
  [[nodiscard]] Flows flows_over(const Piece& piece, double default_scale) const;

  double loans_, default_multiplier_;
  IntegratedRate default_rate_, origination_rate_, prepayment_rate_, maturity_rate_;
  std::vector<std::vector<Piece>> periods_;
  double work_ = 0;
};

}  // namespace crosspath::stress_test
