#pragma once

// Given the common factor, a book is an M(t)/M(t)/∞ queue with three ways out.

#include <vector>

#include "crosspath/models/stress_test/portfolio.hpp"

namespace crosspath::stress_test {

/// What a book is expected to do, given the factor.
struct Outlook {
  /// At each period's start, and at the end of the last.
  std::vector<double> performing;
  std::vector<double> defaults;
  /// Over all periods, the defaults are Binomial(loans, old_chance) + Poisson(new_defaults).
  double old_chance = 0;
  double new_defaults = 0;
  /// Of any of these.
  double relative_error = 0;
};

Outlook outlook(const Portfolio& portfolio, const Book& book, double factor);

/// A node of a quadrature rule over the factor's law. The coarse weights make a rule of twice the step, and
/// the difference between the two estimates the error.
struct FactorNode {
  double factor, weight, coarse_weight;
};

/// Atoms are summed exactly. A density is integrated by the trapezoid rule, with this step, in the normal
/// score of the factor, where the error falls faster than any power of the step.
std::vector<FactorNode> factor_rule(const Distribution& factor, double step);

}  // namespace crosspath::stress_test
