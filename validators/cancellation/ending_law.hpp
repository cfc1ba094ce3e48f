#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/cancellation/portfolio.hpp"

namespace crosspath::cancellation {

/// The joint law of a portfolio's lifetime and of its number of claims by then, under given limits. It comes
/// from a forward recursion on the claims of the portfolios still in force.
class EndingLaw {
 public:
  /// The portfolio must outlive the law.
  EndingLaw(const Portfolio& portfolio, const Limits& limits);

  [[nodiscard]] double lifetime_probability(std::size_t time) const;
  [[nodiscard]] double lifetime_mean() const;
  [[nodiscard]] double claims_mean() const;
  /// Claims paid, and the cost of cancelling.
  [[nodiscard]] double outgo_mean() const;
  [[nodiscard]] double surplus_mean() const { return premium_ * lifetime_mean() - outgo_mean(); }
  [[nodiscard]] double surplus_variance() const;
  /// Empty unless claims are exponential, gamma or constant.
  [[nodiscard]] std::optional<double> surplus_quantile(double level) const;

 private:
  /// The chances of `first`, `first` + 1, … claims.
  struct Band {
    double first = 0;
    std::vector<double> chances;

    [[nodiscard]] double last() const { return first + static_cast<double>(chances.size()) - 1; }
    /// Weights that give the same mean to any function that is smooth on a rising `scale`. All but those at
    /// the nodes of a Stencil are zero.
    [[nodiscard]] Band condensed(const RealFunction& scale) const;
  };

  [[nodiscard]] Band advance(const Band& in_force, std::size_t from, std::size_t to) const;
  /// The mean of f(time, claims, premiums less the cost of cancelling).
  template <class Function>
  double expect(const Function& f) const;

  const Portfolio* portfolio_;
  double premium_;
  std::vector<Band> ended_;  // By time.
};

}  // namespace crosspath::cancellation
