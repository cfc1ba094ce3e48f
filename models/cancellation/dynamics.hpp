#pragma once

#include "crosspath/models/cancellation/parameters.hpp"

namespace crosspath::cancellation {

/// A gamma belief about the claim frequency, with mean `frequency` and rate `weight`.
struct Belief {
  double frequency = 0;
  double weight = 0;

  [[nodiscard]] double shape() const { return frequency * weight; }
  /// Bayes' rule.
  [[nodiscard]] Belief after(double periods, double claims) const {
    return {(shape() + claims) / (weight + periods), weight + periods};
  }
  /// Today's belief can be the prior of a new portfolio.
  operator Prior() const { return {frequency, weight}; }
};

/// What the simulator and its decision rule derive from the parameters.
class Dynamics {
 public:
  /// What it costs to end at some time, as a line in the claims so far.
  struct Charge {
    double base = 0;
    double per_claim = 0;
    [[nodiscard]] double operator()(double claims) const { return base + per_claim * claims; }
  };

  explicit Dynamics(const Parameters& given);

  [[nodiscard]] std::size_t periods() const { return periods_; }
  [[nodiscard]] const Belief& prior() const { return prior_; }
  [[nodiscard]] double mean_claim() const { return mean_claim_; }
  /// For one period.
  [[nodiscard]] double premium() const { return premium_; }
  [[nodiscard]] double expected_frequency() const { return expected_frequency_; }
  /// Expiry is free.
  [[nodiscard]] Charge charge(std::size_t time) const;

 private:
  std::size_t periods_;
  Belief prior_;
  CancelCost cost_;
  double mean_claim_;
  double premium_;
  double expected_frequency_;
};

}  // namespace crosspath::cancellation
