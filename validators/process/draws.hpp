#pragma once

// Expectations over an event's draws, as finite sums.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "crosspath/validators/process/expression.hpp"

namespace crosspath::process {

struct WeightedValue {
  double value = 0;
  double weight = 0;
};

/// What a finite sum gets right on each piece of a continuous distribution.
enum class Exactness : std::uint8_t { mass, mean, variance };

/// Replaces a distribution by a few weighted values.
class DrawRule {
 public:
  explicit DrawRule(Distribution distribution);

  /// The atoms, and one or two values inside each piece between the sorted `cuts`.
  [[nodiscard]] std::vector<WeightedValue> nodes(std::span<const double> cuts, Exactness exactness) const;
  [[nodiscard]] bool is_discrete() const { return continuous_mass_ == 0; }
  [[nodiscard]] bool has_atoms() const { return !atoms_.empty(); }
  /// It holds all but a negligible part.
  [[nodiscard]] Interval range() const { return range_; }
  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  /// The largest error of a quadrature so far, relative to the moment of the whole distribution.
  [[nodiscard]] double relative_error() const { return relative_error_; }

 private:
  /// P(X > x), without the atoms.
  [[nodiscard]] double continuous_survival(double x) const;
  /// E[(X - low)^order; low < X <= high], without the atoms.
  [[nodiscard]] double moment_over(Interval piece, int order) const;

  Distribution distribution_;
  std::vector<WeightedValue> atoms_;
  /// The mass of the atoms from each one on.
  std::vector<double> atom_tails_;
  double continuous_mass_ = 0;
  Interval range_;
  /// Quantiles, at which quadrature splits.
  std::vector<double> breaks_;
  mutable double relative_error_ = 0;
};

/// The joint outcomes of the draws that some formulas read.
class EventDraws {
 public:
  /// Adds cuts of the caller's own for the draw in a slot, given the values of the earlier draws.
  using MoreCuts = std::function<void(std::size_t slot, Interval range, std::vector<double>& cuts)>;

  /// The rules are those of the slots from `first_slot` on. Throws Unsolvable unless every formula is
  /// piecewise affine in the continuous draws.
  EventDraws(const std::vector<DrawRule>& rules, std::size_t first_slot,
             std::vector<const Expression*> formulas, Exactness exactness);

  /// Puts each outcome in `values` in turn, and calls `visit` with its probability.
  void for_each(Values& values, const std::function<void(double)>& visit, const MoreCuts& more_cuts = {});

 private:
  struct Draw {
    std::size_t slot;
    const DrawRule* rule;
    Exactness exactness;
    /// The nodes are kept for as long as the cuts stay the same.
    std::vector<double> cuts = {};
    std::vector<WeightedValue> nodes = {};
  };

  void descend(std::size_t depth, double weight, Values& values, const std::function<void(double)>& visit,
               const MoreCuts& more_cuts);

  std::vector<const Expression*> formulas_;
  /// The discrete ones first, since the cuts of the others may depend on them.
  std::vector<Draw> draws_;
  std::size_t outcomes_ = 0;
};

}  // namespace crosspath::process
