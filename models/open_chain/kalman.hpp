#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/open_chain/arima.hpp"

namespace crosspath::open_chain {

/// What the past adds to the next few terms of an ARMA recursion: `mean`, plus each of `factors` times an
/// independent normal with the variance of the noise.
struct Carry {
  std::vector<double> mean;
  std::vector<std::vector<double>> factors;
};

/// The Kalman filter of a stationary ARMA process with noise of variance 1, started in its stationary
/// distribution. The covariance changes by rank one at each step (the Chandrasekhar recursions of Morf, Sidhu
/// and Kailath 1974), so a step costs time in proportion to the longest lag, and not to its square.
class KalmanFilter {
 public:
  /// Nothing if the process is not stationary.
  static std::optional<KalmanFilter> start(const Polynomial& ar, const Polynomial& ma);

  struct Whitened {
    /// For each series, its one-step prediction errors over their standard deviations.
    std::vector<std::vector<double>> innovations;
    /// Of the covariance matrix of a series; NaN if rounding has swamped the filter.
    double log_determinant = 0;
  };
  /// The series have one length.
  [[nodiscard]] Whitened whiten(std::vector<std::vector<double>> series) const;

  /// The exact distribution of the carry, given the observed terms; with none, the stationary distribution.
  [[nodiscard]] Carry carry_after(std::span<const double> observed) const;

  /// Of the process.
  [[nodiscard]] double variance() const { return covariance_with_first_[0]; }

 private:
  class Gain;
  KalmanFilter() = default;
  [[nodiscard]] std::vector<std::vector<double>> stationary_carry_covariance() const;

  // The form of Harvey (1989): state(n + 1)[i] = ar_[i] state(n)[0] + state(n)[i + 1] + ma_[i] e, and w(n) =
  // state(n)[0].
  std::vector<double> ar_;
  std::vector<double> ma_;
  /// Like every state vector here, it ends with a spare zero.
  std::vector<double> covariance_with_first_;
};

}  // namespace crosspath::open_chain
