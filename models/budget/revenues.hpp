#pragma once

#include <span>
#include <vector>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/models/budget/company.hpp"
#include "crosspath/models/budget/score_map.hpp"

namespace crosspath::budget {

/// The joint law of the divisions' revenues: a Gaussian copula, which for normal revenues is the multivariate
/// normal law.
class Revenues {
 public:
  /// Throws ParameterError, also if no such law has the given covariance.
  explicit Revenues(Company company);

  [[nodiscard]] const Company& company() const { return company_; }
  /// Of the normal scores; empty if they are independent.
  [[nodiscard]] const Matrix& correlation() const { return correlation_; }

  /// Each division's revenue, valid until the thread's next draw.
  std::span<const double> draw(Stream& random) const;

 private:
  Company company_;
  std::vector<ScoreMap> maps_;
  Matrix correlation_;
  /// Times its transpose, this is `correlation_`.
  Matrix factor_;
};

}  // namespace crosspath::budget
