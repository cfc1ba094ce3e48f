#pragma once

#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/surplus/process.hpp"
#include "crosspath/validators/surplus/generating_function.hpp"

namespace crosspath::surplus {

/// P(X > j) for j below `cells`, of the claim rounded to a lattice so that its mean is kept.
std::vector<double> lattice_survival(const RetainedClaim& claim, double spacing, std::size_t cells);

/// A claim's stop-loss transform, tabulated, since discounting asks for it at new points in every step.
class StopLossTable {
 public:
  StopLossTable(const RetainedClaim& claim, double largest);
  /// Up to a constant, which cancels in a layer's mean.
  double operator()(double x) const;

 private:
  RetainedClaim claim_;
  double first_, last_;
  double at_zero_;
  std::vector<double> values_;
};

/// The present value of the claims of one stretch of time, on a lattice, as an operator on functions of the
/// funds.
class ClaimStep {
 public:
  /// `table` is needed only with interest. A positive `tilt`, per unit of money, keeps small values accurate.
  ClaimStep(const Process& process, const StopLossTable* table, double spacing, double tilt = 0);

  /// Chooses the stretch, and the most cells that `apply` will be given.
  void prepare(double from, double to, std::size_t cells);
  /// Replaces f(i) by the expectation of f(i - claims), where f is `below_zero` for negative funds.
  void apply(std::span<double> f, double below_zero);

  static double cost(double cells) { return 200 + cells * 170; }

 private:
  void add_discounted(double from, double to, double claims);

  const Process* process_;
  const StopLossTable* table_;
  double spacing_, tilt_;
  bool has_atoms_;
  std::optional<Circle> circle_;
  double expected_claims_ = -1;
  std::vector<double> survival_;
  /// Generating functions: of a claim's survival, of the stretch's total, and of that total's survival.
  Circle::Values claim_tail_, total_, total_tail_, work_;
};

}  // namespace crosspath::surplus
