#pragma once

// What production uses of the capacity resource, when its distribution has an unknown parameter with a
// conjugate prior.

#include <cstddef>
#include <variant>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/models/capacity/parameters.hpp"

namespace crosspath {
class Stream;
}

namespace crosspath::capacity {

/// q items use Normal(q μ, q item_sd²), and μ is Normal(prior_mean, prior_sd²).
struct NormalUse {
  double prior_mean = 0;
  double prior_sd = 0;
  double item_sd = 0;

  [[nodiscard]] NormalUse after(Sample seen) const;
};

/// An item uses `low` with a probability that is Beta(alpha, beta), and otherwise `high`. Quantities are
/// whole.
struct TwoPointUse {
  double low = 0;
  double high = 0;
  double alpha = 0;
  double beta = 0;

  /// How many of the sample's items used `low`.
  [[nodiscard]] double lows(Sample seen) const;
  [[nodiscard]] double total(double items, double lows) const { return lows * low + (items - lows) * high; }
  [[nodiscard]] TwoPointUse after(Sample seen) const;
  /// The beta-binomial probabilities of 0 to `items` lows.
  void predict_lows(std::size_t items, std::vector<double>& probabilities) const;
};

/// q items use Gamma(q item_shape, rate θ), and θ is Gamma(shape, rate).
struct GammaUse {
  double item_shape = 0;
  double shape = 0;
  double rate = 0;

  [[nodiscard]] GammaUse after(Sample seen) const {
    return {item_shape, shape + item_shape * seen.quantity, rate + seen.consumption};
  }
  /// The predictive probability that `quantity` uses more than `amount`.
  [[nodiscard]] double survival(double quantity, double amount) const;
};

class Consumption {
 public:
  using Law = std::variant<NormalUse, TwoPointUse, GammaUse>;

  /// Throws ParameterError.
  explicit Consumption(Law law);

  template <class Use>
  [[nodiscard]] const Use* as() const {
    return std::get_if<Use>(&law_);
  }

  /// Throws ParameterError if the distribution could not have given this sample.
  void check_observed(Sample seen) const;
  /// Bayes' rule.
  [[nodiscard]] Consumption after(Sample seen) const;
  /// The mean and standard deviation of the belief about an item's average consumption.
  [[nodiscard]] double item_mean() const;
  [[nodiscard]] double item_mean_sd() const;
  /// How many items of experience the belief is worth.
  [[nodiscard]] double weight() const;
  /// Moments of the predictive distribution exist below this order.
  [[nodiscard]] double tail_index() const;
  /// `quantity`; or, for an infinite one, a sample so large that it all but reveals the parameter.
  [[nodiscard]] double finite_sample(double quantity) const;

  double draw_parameter(Stream& random) const;
  double draw(Stream& random, double parameter, double quantity) const;

 private:
  Law law_;
};

/// Beta(a, b). The shapes may be so small that both gamma draws behind it underflow.
double draw_beta(Stream& random, double a, double b);

}  // namespace crosspath::capacity
