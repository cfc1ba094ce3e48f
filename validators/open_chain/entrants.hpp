#pragma once

#include <cstddef>
#include <vector>

#include "crosspath/models/open_chain/chain.hpp"
#include "crosspath/validators/open_chain/rounded_normal.hpp"

namespace crosspath::open_chain {

/// The first two moments of the numbers who enter. Dates are counted from 0 here, for date 1.
class Entrants {
 public:
  explicit Entrants(const Chain& chain);

  /// After any rounding and floor.
  [[nodiscard]] double mean(std::size_t n) const { return mean_[n]; }
  [[nodiscard]] double variance(std::size_t n) const { return variance_[n]; }
  /// That a Gaussian inflow, after any rounding, is negative.
  [[nodiscard]] double negative_probability(std::size_t n) const;
  [[nodiscard]] bool rounded() const { return chain_->gaussian_inflow() && chain_->whole_individuals(); }

  /// The covariances of the next date, from the first on, with itself and then each later date. A list of
  /// one stands for independent dates.
  std::vector<Approximation> next_covariances();

 private:
  void prepare_covariances();
  /// The effect on each date of one of the independent normals that make up the start.
  [[nodiscard]] std::vector<double> start_response(const std::vector<double>& factor) const;

  const Chain* chain_;
  std::vector<double> mean_;
  std::vector<double> variance_;
  std::vector<double> normal_mean_;
  std::vector<double> normal_deviation_;
  std::vector<double> noise_response_;

  std::size_t next_ = 0;
  std::vector<std::vector<double>> start_responses_;
  std::vector<RoundedNormal> rounded_;
  /// By lag, the covariance that the noise since date 1 has built up.
  std::vector<double> noise_covariance_;
};

}  // namespace crosspath::open_chain
