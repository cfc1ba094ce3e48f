#pragma once

// Claim-size distributions by maximum likelihood.

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "crosspath/engine/math/goodness_of_fit.hpp"
#include "crosspath/engine/math/optimise.hpp"
#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::surplus {

/// Claims that were reported because they reached a threshold, which may be 0.
class ClaimSample {
 public:
  /// Throws ParameterError unless there are three or more, not all equal, each positive and at least the
  /// threshold.
  explicit ClaimSample(std::vector<double> claims, double reporting_threshold = 0);

  /// In rising order.
  std::vector<double> sizes;
  std::vector<double> logs;
  double threshold;
  double mean = 0;
  double mean_log = 0;
  double sd_log = 0;
};

struct SizeFit {
  std::string_view family;
  /// Of all claims, including those below the threshold.
  Distribution law;
  /// Named as in a scenario.
  std::vector<FittedParameter> parameters;
  double log_likelihood = 0;
  /// The probability that a claim reaches the threshold, and the standard error of its logarithm.
  double reported_share = 1;
  std::optional<double> log_share_error = {};
  Uniformity uniformity = {};
};

std::span<const std::string_view> size_families();

/// Maximises the sum of log f(x) - log P(X > threshold). `family` is a position in `size_families()`.
SizeFit fit_claim_size(const ClaimSample& sample, std::size_t family);

}  // namespace crosspath::surplus
