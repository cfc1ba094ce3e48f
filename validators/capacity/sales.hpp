#pragma once

#include <optional>
#include <vector>

#include "crosspath/validators/capacity/credibility.hpp"

namespace crosspath::capacity::analytic {

/// What is sold when production stops as capacity runs out. Sales reach a quantity just when it fits, so
/// their mean is the sum, or the integral, of that probability.
class Sales {
 public:
  explicit Sales(const HardLimitParameters& parameters);

  [[nodiscard]] bool is_whole() const { return whole_; }
  [[nodiscard]] bool is_proportional() const { return per_item_.has_value(); }
  /// Whether the probability of fitting jumps at some capacities.
  [[nodiscard]] bool has_jumps() const { return has_jumps_; }

  /// The probability that a positive quantity fits.
  [[nodiscard]] double fits(double quantity, double capacity) const;
  [[nodiscard]] Approximation mean(double demand, double capacity) const;
  /// Roughly the standard deviation of the sales.
  [[nodiscard]] double deviation(double demand, double capacity) const;
  /// For gamma consumption in fractions of an item: what raising the demand adds to the mean, which may be
  /// negative.
  [[nodiscard]] Approximation added(double from, double to, double capacity) const;

 private:
  /// The integral of P(X > x) / x² from `amount` on, for the consumption X of an item.
  [[nodiscard]] Approximation tail_integral(double amount) const;

  bool whole_;
  bool has_jumps_ = false;
  std::optional<Credibility> gamma_;
  std::optional<TwoPointPrior> two_point_;
  /// By the number of items: the probabilities of at most 0, 1, … high ones.
  std::vector<std::vector<double>> at_most_highs_;
  std::optional<Distribution> per_item_;
  /// The atoms and some quantiles of `per_item_`, and the tail integral at each.
  std::vector<double> amounts_;
  std::vector<Approximation> tail_integrals_;
};

}  // namespace crosspath::capacity::analytic
