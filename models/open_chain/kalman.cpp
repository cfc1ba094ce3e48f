#include "crosspath/models/open_chain/kalman.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::open_chain {
namespace {

/// Once a step changes the state's covariance by less than this, the gain is taken to have converged.
constexpr double settled_change = 1e-24;
/// A share of the process's variance that is only rounding, and gets no random factor.
constexpr double negligible_variance_share = 1e-14;

/// Cholesky's factor of a semidefinite matrix, by diagonal pivoting; variances up to `negligible` are
/// rounding.
std::vector<std::vector<double>> factors_of(std::vector<std::vector<double>> matrix, double negligible) {
  const std::size_t size = matrix.size();
  std::vector<std::vector<double>> factors;
  while (factors.size() < size) {
    poll_interruption();
    std::size_t pivot = 0;
    for (std::size_t i = 1; i < size; ++i) pivot = matrix[i][i] > matrix[pivot][pivot] ? i : pivot;
    if (!(matrix[pivot][pivot] > negligible)) break;
    std::vector<double>& factor = factors.emplace_back(matrix[pivot]);
    const double deviation = std::sqrt(matrix[pivot][pivot]);
    for (double& entry : factor) entry /= deviation;
    for (std::size_t i = 0; i < size; ++i) {
      const double weight = factor[i];
      if (weight == 0) continue;
      for (std::size_t j = 0; j < size; ++j) matrix[i][j] -= weight * factor[j];
    }
    for (std::size_t i = 0; i < size; ++i) matrix[i][pivot] = matrix[pivot][i] = 0;
  }
  return factors;
}

}  // namespace

/// The part of the filter that does not depend on the data. The next step adds a matrix of rank one to
/// the state's covariance: `weight` times the outer product of `change` with itself.
class KalmanFilter::Gain {
 public:
  explicit Gain(const KalmanFilter& filter)
      : variance(filter.variance()), weight(-1 / variance), ar_(filter.ar_), gain_(ar_.size() + 1) {
    for (std::size_t i = 0; i < ar_.size(); ++i)
      gain_[i] = ar_[i] * variance + filter.covariance_with_first_[i + 1];
    change = gain_;
  }

  /// Moves a predicted state past one observation, and returns the error of the prediction.
  double observe(std::vector<double>& state, double value) const {
    const double first = state[0];
    const double normalised = (value - first) / variance;
    for (std::size_t i = 0; i < ar_.size(); ++i)
      state[i] = ar_[i] * first + state[i + 1] + gain_[i] * normalised;
    return value - first;
  }

  void advance() {
    if (settled) return;
    const double first = change[0];
    const double weighted_first = weight * first;
    const double normalised = first / variance;
    double largest = 0;
    for (std::size_t i = 0; i < ar_.size(); ++i) {
      const double moved = ar_[i] * first + change[i + 1];
      change[i] = moved - gain_[i] * normalised;
      gain_[i] += weighted_first * moved;
      largest = std::max(largest, std::abs(change[i]));
    }
    variance += weighted_first * first;
    weight -= weighted_first * weighted_first / variance;
    settled = std::abs(weight) * largest * largest < settled_change;
  }

  double variance;  // Of the next prediction error.
  double weight;
  std::vector<double> change;
  bool settled = false;

 private:
  std::span<const double> ar_;
  std::vector<double> gain_;
};

std::optional<KalmanFilter> KalmanFilter::start(const Polynomial& ar, const Polynomial& ma) {
  const std::size_t size = std::max(ar.size() - 1, ma.size());
  const auto gamma = autocovariances(ar, ma, size + 1);
  if (!gamma) return std::nullopt;
  const std::vector<double> psi = impulse_response(ma, ar, size);
  KalmanFilter filter;
  filter.ar_.resize(size);
  for (std::size_t i = 1; i < ar.size(); ++i) filter.ar_[i - 1] = -ar[i];
  filter.ma_ = ma;
  filter.ma_.resize(size);
  filter.covariance_with_first_.resize(size + 1);
  for (std::size_t j = 0; j < size; ++j) {
    if (filter.ar_[j] == 0 && filter.ma_[j] == 0) continue;
    for (std::size_t i = 0; i <= j; ++i)
      filter.covariance_with_first_[i] += filter.ar_[j] * (*gamma)[j + 1 - i] + filter.ma_[j] * psi[j - i];
  }
  return filter;
}

KalmanFilter::Whitened KalmanFilter::whiten(std::vector<std::vector<double>> series) const {
  Gain gain(*this);
  std::vector<std::vector<double>> states(series.size(), std::vector<double>(ar_.size() + 1));
  double log_determinant = 0;
  for (std::size_t n = 0; n < series.front().size(); ++n) {
    const double deviation = std::sqrt(gain.variance);
    for (std::size_t i = 0; i < series.size(); ++i)
      series[i][n] = gain.observe(states[i], series[i][n]) / deviation;
    log_determinant += std::log(gain.variance);
    gain.advance();
  }
  return {std::move(series), log_determinant};
}

std::vector<std::vector<double>> KalmanFilter::stationary_carry_covariance() const {
  const std::size_t size = ar_.size();
  const std::vector<double>& first = covariance_with_first_;
  std::vector<std::vector<double>> covariance(size, std::vector<double>(size));
  for (std::size_t i = size; i-- > 0;) {
    for (std::size_t j = size; j-- > i;) {
      const double later = j + 1 < size ? covariance[i + 1][j + 1] + ma_[i + 1] * ma_[j + 1] : 0;
      covariance[i][j] = later + ar_[i] * (ar_[j] * first[0] + first[j + 1]) + ar_[j] * first[i + 1];
      covariance[j][i] = covariance[i][j];
    }
  }
  return covariance;
}

Carry KalmanFilter::carry_after(std::span<const double> observed) const {
  const std::size_t size = ar_.size();
  std::vector<std::vector<double>> covariance = stationary_carry_covariance();
  std::vector<double> state(size + 1);
  Gain gain(*this);
  for (const double value : observed) {
    poll_interruption();
    gain.observe(state, value);
    for (std::size_t i = 0; i < size && !gain.settled; ++i) {
      for (std::size_t j = 0; j < size; ++j)
        covariance[i][j] += gain.weight * gain.change[i] * gain.change[j];
    }
    gain.advance();
  }
  state.pop_back();
  return {std::move(state), factors_of(std::move(covariance), negligible_variance_share * variance())};
}

}  // namespace crosspath::open_chain
