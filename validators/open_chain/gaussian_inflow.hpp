#pragma once

#include <cstddef>
#include <vector>

#include "crosspath/validators/open_chain/arima_recursion.hpp"

namespace crosspath::open_chain {

/// A seasonal ARIMA series at date 0, for noise of variance 1. Each vector is a state of `recursion`.
struct SeriesStart {
  ArimaRecursion recursion;
  /// Continues as the mean of the series, less its trend.
  std::vector<double> mean;
  /// Continues as the effect of one unit of noise.
  std::vector<double> noise;
  /// Each continues as the effect of an independent standard normal: what the history leaves unknown.
  std::vector<std::vector<double>> factors;
  /// The variance that the factors may leave out.
  double negligible_variance = 0;
};

/// `perturbation` moves each coefficient and observation by that share of itself, to measure their effect.
SeriesStart start_of(const SarimaInflow& inflow, double perturbation = 0);

/// The moments of a seasonal ARIMA inflow, before any rounding. Position 0 is date 1.
class GaussianInflow {
 public:
  /// Throws ParameterError if the work is past its limit.
  GaussianInflow(const SarimaInflow& inflow, std::size_t dates);

  /// The errors come from working everything out again with inputs that differ in their last bits.
  [[nodiscard]] Approximation mean(std::size_t n) const { return means_[n]; }
  [[nodiscard]] Approximation variance(std::size_t n) const { return variances_[n]; }

  /// Dates that are further apart than this are uncorrelated, to rounding.
  [[nodiscard]] std::size_t correlated_lags() const { return correlated_lags_; }
  /// A bound on the correlation between any two dates.
  [[nodiscard]] double greatest_correlation() const { return greatest_correlation_; }
  /// Roughly, the number of dates that move together: 1 for white noise, and all of them for a random walk.
  [[nodiscard]] double correlation_time() const { return correlation_time_; }

  [[nodiscard]] const ArimaRecursion& recursion() const { return start_.recursion; }
  /// Multiplications for each call of `next_covariances`, at most.
  [[nodiscard]] double work_per_date() const;
  /// Takes the dates in turn. The state that it returns continues as the covariances of that date's inflow
  /// with those of the later dates.
  std::vector<double> next_covariances();

 private:
  double noise_variance_;
  /// Its states move on with `next_covariances`.
  SeriesStart start_;
  std::vector<Approximation> means_;
  std::vector<Approximation> variances_;
  std::size_t correlated_lags_ = 0;
  double greatest_correlation_ = 0;
  double correlation_time_ = 1;
  /// The part of the covariances that is due to the noise since date 1.
  std::vector<double> noise_covariances_;
};

}  // namespace crosspath::open_chain
