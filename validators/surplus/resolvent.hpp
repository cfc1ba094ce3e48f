#pragma once

#include <optional>
#include <vector>

#include "crosspath/validators/surplus/claim_operator.hpp"

namespace crosspath::surplus {

/// The operator A f(u) = (premium + interest u) f'(u) + claims (E f(u - Y) - f(u)), and a multiple of f.
struct GeneratorTerms {
  double identity = 1;
  double claims = 0, premium = 0, interest = 0;
  bool operator==(const GeneratorTerms&) const = default;
};

/// Solves identity f - A f = b, on the first so many elements and with so many terms on each.
///
/// Claims couple an element to those below it. The drift couples it to the one above through one number, that
/// element's value at its left end. So factorising costs no more than solving: one pass over the claims'
/// blocks.
class Resolvent {
 public:
  Resolvent(const ClaimOperator& claims, Eigen::Index elements, int terms);

  /// `at_top` is f above the last element.
  MeshFunction solve(const GeneratorTerms& terms, const MeshFunction& b, double at_top = 0);
  /// So far.
  [[nodiscard]] double work() const { return work_; }

 private:
  struct Row {
    /// Of its own block, once the elements below are eliminated.
    ElementMatrix inverse;
    /// How the element's coefficients, and its value at its left end, move with the next element's value
    /// there.
    ElementVector response;
    double transmission = 0;
    /// What a falling surplus brings from the element below, for each unit of that one's value at its right
    /// end.
    ElementVector from_below;
  };

  void factorise(const GeneratorTerms& terms);
  /// What A takes into an element from the values of f below it.
  [[nodiscard]] ElementVector inflow(Eigen::Index element, const MeshFunction& f) const;

  const ClaimOperator* claims_;
  int kept_terms_;
  double limited_mean_;
  double pass_work_ = 0;
  double work_ = 0;
  std::optional<GeneratorTerms> terms_;
  std::vector<Row> rows_;
};

}  // namespace crosspath::surplus
