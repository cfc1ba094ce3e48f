#pragma once

#include <optional>
#include <vector>

#include "crosspath/validators/cancellation/claim_step.hpp"

namespace crosspath::cancellation {

/// The joint distribution of a portfolio's lifetime and of its number of claims by then, under given limits.
/// It comes from a forward recursion on the claims of the portfolios still in force.
class EndingDistribution {
 public:
  /// Throws ParameterError.
  EndingDistribution(const Parameters& parameters, const Limits& limits);

  /// Roughly the terms that the recursion takes.
  static double terms(const Parameters& parameters, const Limits& limits);

  [[nodiscard]] double lifetime_probability(std::size_t time) const;
  [[nodiscard]] double lifetime_mean() const;
  [[nodiscard]] double claims_mean() const;
  /// Claims paid, and the cost of cancelling.
  [[nodiscard]] double outgo_mean() const;
  [[nodiscard]] double surplus_mean() const { return contract_.premium * lifetime_mean() - outgo_mean(); }
  [[nodiscard]] double surplus_variance() const;
  /// Empty unless claims are exponential, gamma or constant.
  [[nodiscard]] std::optional<double> surplus_quantile(double level) const;

  /// Standard deviations, the last of them rough.
  [[nodiscard]] double lifetime_deviation() const;
  [[nodiscard]] double claims_deviation() const;
  [[nodiscard]] double squared_surplus_deviation() const;

  /// The rounding of all steps, and the probability that they have lost.
  [[nodiscard]] double relative_error() const { return relative_error_; }

 private:
  /// The probabilities of `first`, `first` + 1, … claims.
  struct Band {
    double first = 0;
    std::vector<double> probabilities;

    [[nodiscard]] double last() const { return first + static_cast<double>(probabilities.size()) - 1; }
    /// Weights that give the same mean to any function that is smooth on a rising `scale`. All but those at
    /// the nodes of a Stencil are zero.
    [[nodiscard]] Band condensed(const RealFunction& scale) const;
    [[nodiscard]] Band advanced(ClaimStep& step) const;
  };

  /// The mean of f(time, claims, the cost of cancelling).
  template <class Function>
  double expect(const Function& f) const;
  /// The mean surplus of a portfolio that ends so.
  [[nodiscard]] double surplus_given(double time, double claims, double cost) const {
    return contract_.premium * time - contract_.mean_claim * claims - cost;
  }

  Contract contract_;
  Distribution claim_size_;
  std::vector<Band> ended_;  // By time.
  double relative_error_ = 0;
};

}  // namespace crosspath::cancellation
