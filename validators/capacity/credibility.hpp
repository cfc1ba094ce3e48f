#pragma once

#include "crosspath/validators/capacity/learner.hpp"

namespace crosspath::capacity::analytic {

/// A belief about normal or gamma consumption. For both, the posterior mean of an item's consumption is a
/// weighted average of the prior mean and the sample's (Jewell, 1974).
struct Credibility {
  double mean = 0;
  /// In items.
  double weight = 0;
  /// One of these two is 0: the first for gamma consumption, and the second for normal.
  double item_sd = 0;
  double item_shape = 0;

  /// The prior must not be a two-point one.
  static Credibility after(const Prior& prior, Sample observed);

  [[nodiscard]] bool is_normal() const { return item_shape == 0; }
  /// Of the gamma belief about the rate.
  [[nodiscard]] double shape() const { return item_shape * weight + 1; }
  /// The predictive standard deviation of a normal consumption.
  [[nodiscard]] double normal_sd(double quantity) const {
    return item_sd * std::sqrt(quantity + quantity * quantity / weight);
  }
  /// The predictive probability that a gamma consumption exceeds `amount`. With a positive `power`, outcomes
  /// are weighted by that power of the consumption.
  [[nodiscard]] double gamma_tail(double quantity, double amount, double power = 0) const;
};

/// The best capacity for a quantity, and the expected amount by which consumption exceeds it.
struct Cover {
  double capacity = 0;
  double shortage = 0;

  /// The expected units of capacity that are paid for.
  [[nodiscard]] double units(double penalty) const { return capacity + penalty * shortage; }
};

/// The newsvendor's solution (Arrow, Harris and Marschak, 1951) for a normal consumption.
class NormalNewsvendor {
 public:
  explicit NormalNewsvendor(double penalty);
  [[nodiscard]] Cover operator()(double mean, double sd) const;

 private:
  double score_;
  double shortage_;
};

Cover gamma_newsvendor(const Credibility& belief, double quantity, double penalty);

Outcome outcome_of(const Credibility& belief, const Market& market, double quantity);

}  // namespace crosspath::capacity::analytic
