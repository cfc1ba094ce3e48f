#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <vector>

#include "crosspath/models/open_chain/parameters.hpp"
#include "crosspath/validators/open_chain/gaussian_inflow.hpp"
#include "crosspath/validators/open_chain/rounded_normal.hpp"

namespace crosspath::open_chain {

/// The first two moments of the numbers who enter. Position 0 is date 1.
class EntrantMoments {
 public:
  /// The parameters have been checked.
  explicit EntrantMoments(const Parameters& given);

  /// After any rounding and floor.
  [[nodiscard]] Approximation mean(std::size_t n) const { return means_[n]; }
  [[nodiscard]] Approximation variance(std::size_t n) const { return variances_[n]; }
  /// That a Gaussian inflow, after any rounding, is negative.
  [[nodiscard]] Approximation negative_probability(std::size_t n) const;
  [[nodiscard]] bool rounded() const { return rounded_; }
  /// Empty for a Poisson inflow or none, whose dates are independent.
  [[nodiscard]] const std::optional<GaussianInflow>& gaussian() const { return gaussian_; }

  /// The recursion that continues the states of `next_state`.
  [[nodiscard]] ArimaRecursion recursion() const;
  /// Multiplications, roughly, for `next_state` to reach the last date.
  [[nodiscard]] double covariance_work() const;

  // Each call of either function takes the next date, from the first on.
  /// The covariances of its entrants with those of each later date, as far as they are correlated.
  std::vector<Approximation> next_lagged_covariances();
  /// The same as a state of `recursion`, which for an inflow that is not rounded is far shorter. Entries that
  /// would only bear on dates after the last may be left out.
  std::vector<Approximation> next_state();

 private:
  void round_moments(std::size_t n);
  [[nodiscard]] double normal_deviation(std::size_t n) const;

  std::optional<GaussianInflow> gaussian_;
  bool rounded_ = false;
  std::vector<Approximation> means_;
  std::vector<Approximation> variances_;
  std::size_t next_ = 0;
  /// The Hermite expansions of the next date and of those that are correlated with it.
  std::deque<RoundedNormal> expansions_;
};

/// The probability that a normal variable with these moments is below zero.
Approximation probability_below_zero(Approximation mean, Approximation variance);
/// With the error that the variance's error can cause.
Approximation deviation_of(Approximation variance);

}  // namespace crosspath::open_chain
