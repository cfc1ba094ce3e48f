#pragma once

#include <optional>
#include <span>
#include <vector>

#include "crosspath/validators/cancellation/contract.hpp"

namespace crosspath::cancellation {

/// The distribution of the claims between two times, as a function of the claims so far. It is negative
/// binomial, or Poisson if the frequency is known.
class ClaimStep {
 public:
  ClaimStep(const Contract& contract, std::size_t from, std::size_t to, std::optional<double> frequency = {});

  /// The new claims fall outside this with a probability below 1e-19.
  [[nodiscard]] Interval range(double claims) const;
  /// The scale of a Stencil for sums over the new claims.
  [[nodiscard]] double smoothing(double claims) const;
  /// The terms that each count takes, where a Stencil shares the sums among neighbouring counts.
  [[nodiscard]] double terms_per_count(double claims) const;

  /// The probabilities of `first()` new claims and more. They are cheapest after those of a neighbouring
  /// count, and last until the next call. Throws ParameterError if there are too many.
  std::span<const double> probabilities(double claims);
  [[nodiscard]] double first() const { return first_; }

 private:
  [[nodiscard]] double mean(double claims) const { return base_mean_ + dispersion_ * claims; }
  void tabulate(double claims);
  void move_to_neighbour(double claims);

  double base_mean_;
  /// The variance is the mean times 1 + this.
  double dispersion_;
  double first_ = 0;
  std::vector<double> probabilities_;
  double claims_ = 0;
  double tabulated_claims_ = 0;
};

/// Refuses work of this many terms.
void require_solvable(double terms);

}  // namespace crosspath::cancellation
