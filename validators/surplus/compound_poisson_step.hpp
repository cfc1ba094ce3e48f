#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/validators/surplus/damped_fft.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// P(X > j) for j below `cells`, of the claim rounded to a lattice so that its mean is kept.
std::vector<double> lattice_survival(const NetClaim& claim, double spacing, std::size_t cells);

/// A claim's stop-loss transform, tabulated, since discounting asks for it at new points in every step.
class TabulatedStopLoss {
 public:
  TabulatedStopLoss(const NetClaim& claim, double largest);
  /// Up to a constant, which cancels in a layer's mean.
  double operator()(double x) const;

 private:
  NetClaim claim_;
  double first_, last_;
  double at_zero_;
  std::vector<double> values_;
};

/// The present value of the claims of one stretch of time, on a lattice, as an operator on functions of the
/// funds.
class CompoundPoissonStep {
 public:
  /// `table` is needed only with interest. A positive `tilt`, per unit of money, keeps small values accurate.
  CompoundPoissonStep(const RiskProcess& process, const TabulatedStopLoss* table, double spacing,
                      double tilt = 0);

  /// Chooses the stretch, and the most cells that `apply` will be given.
  void prepare(double from, double to, std::size_t cells);
  /// Replaces f(i) by the expectation of f(i - claims), where f is `below_zero` for negative funds.
  void apply(std::span<double> f, double below_zero);

  /// The error that so many steps leave in a function bounded by 1, without a tilt: what wraps round the
  /// circle, and rounding.
  static double noise(double steps);
  /// The work of one step. A transform that outgrows the cache is up to eight times as slow for each cell.
  static double cost(double cells) { return 200 + cells * 170 * std::clamp(cells / 4e4, 1.0, 8.0); }

 private:
  void add_discounted(double from, double to, double claims);

  RiskProcess process_;
  const TabulatedStopLoss* table_;
  double spacing_, tilt_;
  bool has_atoms_;
  std::optional<DampedFft> fft_;
  double expected_claims_ = -1;
  std::vector<double> survival_;
  /// Generating functions: of a claim's survival, of the stretch's total, and of that total's survival.
  DampedFft::Values claim_tail_, total_, total_tail_, work_;
};

}  // namespace crosspath::surplus
