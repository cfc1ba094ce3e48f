#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "crosspath/models/cancellation/dynamics.hpp"

namespace crosspath::cancellation {

/// A Poisson or negative binomial distribution: P(k + 1) = P(k) (growth + decay k) / (k + 1).
struct PredictiveCounts {
  double growth = 0;
  double decay = 0;

  static PredictiveCounts poisson(double mean) { return {mean, 0}; }
  /// The claims of the next `periods` periods, to one who holds `belief`.
  static PredictiveCounts predictive(const Belief& belief, double periods) {
    const double decay = periods / (belief.weight + periods);
    return {belief.shape() * decay, decay};
  }

  /// The counts outside this have a probability below 1e-19.
  [[nodiscard]] Interval range() const;
  /// The scale of a Stencil for sums over this distribution: its deviation, over the rise in the expected
  /// total that one more claim so far brings.
  [[nodiscard]] double smoothing() const { return std::sqrt(growth); }
};

/// The probabilities of a PredictiveCounts that are not negligible. Refilling one reuses its memory.
class CountTable {
 public:
  /// Works outward from the mode, so that nothing underflows at a large mean. Throws ParameterError if the
  /// distribution is too wide to hold.
  void fill(const PredictiveCounts& distribution);

  /// The count that the first probability belongs to.
  [[nodiscard]] double first() const { return first_; }
  [[nodiscard]] std::span<const double> probabilities() const { return probabilities_; }

 private:
  double first_ = 0;
  std::vector<double> storage_;
  std::span<double> probabilities_;
};

/// Refuses a recursion that would sum this many terms.
void require_affordable(double terms);

}  // namespace crosspath::cancellation
