#pragma once

#include <span>
#include <vector>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/models/budget/parameters.hpp"
#include "crosspath/models/budget/score_map.hpp"

namespace crosspath::budget {

/// The joint distribution of the divisions' revenues: a Gaussian copula, which for normal revenues is the
/// multivariate normal distribution.
class Dynamics {
 public:
  /// Throws ParameterError, also if no such distribution has the given covariance.
  explicit Dynamics(Parameters company);

  [[nodiscard]] const Parameters& company() const { return company_; }
  /// Of the normal scores; empty if they are independent.
  [[nodiscard]] const Matrix& correlation() const { return correlation_; }

  /// Each division's revenue, valid until the thread's next draw.
  std::span<const double> draw(Stream& random) const;

 private:
  Parameters company_;
  std::vector<ScoreMap> maps_;
  Matrix correlation_;
  /// Times its transpose, this is `correlation_`.
  Matrix factor_;
};

}  // namespace crosspath::budget
