#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

class ChernoffBound;

/// Upper bounds on the probability that a path will be ruined, given its surplus now. They say when a path
/// may be ended, and what bias that leaves. They play no part in any estimate.
class Cutoff {
 public:
  /// For ruin at any later time. The last horizon must be infinite.
  Cutoff(const Dynamics& dynamics, double tolerance);

  /// Under a heavy tail, almost any surplus can be lost to one outsize claim. Either the bound allows for
  /// that, or each path finds out ahead whether such a claim is coming; see ClaimSource.
  enum class OutsizeClaims : std::uint8_t { bounded, foreseen };
  /// For ruin by a finite horizon.
  Cutoff(const Dynamics& dynamics, double tolerance, double horizon, OutsizeClaims outsize);

  /// Holds at any time, for a count factor of 1.
  [[nodiscard]] double ruin_bound(double surplus) const { return ruin_bound_given(surplus, 1); }
  [[nodiscard]] double ruin_bound_given(double surplus, double factor) const;
  /// The surplus from which that bound is within the tolerance; infinite if there is none. With a count
  /// factor, it is the greatest that is finite for some factor.
  [[nodiscard]] double safe_surplus() const { return safe_surplus_; }
  [[nodiscard]] double safe_surplus_given(double factor) const;
  /// A time after which any claim at all is less likely than the tolerance, or ruin is; infinite if none is
  /// known.
  [[nodiscard]] double quiet_time() const { return quiet_time_; }
  /// The bounds hold only for a path with no claim above this, before reinsurance, still to come.
  [[nodiscard]] double foreseen_above() const { return foreseen_above_; }

 private:
  void search_closed_forms(double tolerance);
  void add_endless_chernoff_bound(const Dynamics& dynamics, double tolerance);
  void tabulate_safe_surplus(const Dynamics& dynamics, double tolerance);
  [[nodiscard]] double lundberg_bound(double surplus) const;
  [[nodiscard]] double interest_bound(double surplus) const;
  [[nodiscard]] double kingman_bound(double surplus, double factor) const;

  RetainedClaim claim_;
  double interest_;
  /// Present if there is no horizon.
  std::optional<Dynamics::Trend> trend_;
  /// Whether the Lundberg and interest bounds apply: no horizon, no count factor and a constant premium.
  bool has_closed_forms_ = false;
  std::optional<double> adjustment_coefficient_;
  std::shared_ptr<const ChernoffBound> chernoff_;
  /// The expected number of claims too large for Chernoff's bound and not foreseen, for a factor of 1.
  double outsize_claims_ = 0;
  double foreseen_above_ = infinity;
  /// Count factors in rising order, and the safe surplus of each. Empty if there is no count factor.
  std::vector<double> factors_, safe_surpluses_;
  double safe_surplus_ = infinity;
  double quiet_time_ = infinity;
};

}  // namespace crosspath::surplus
