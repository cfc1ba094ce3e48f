#pragma once

// What the routes have found, for each question at each time.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "crosspath/validators/process/system.hpp"

namespace crosspath::process {

struct Moment {
  Approximation exact;
  /// See Exact::path_deviation.
  double path_deviation = 0;
  std::string method;
};

/// The probability of each value.
using Masses = std::map<double, double>;

struct Answer {
  /// For a `reach` entry, the mean is its probability.
  std::optional<Moment> mean, variance;
  /// Of whole numbers, without the negligible ones.
  std::map<double, Approximation> probabilities;
  /// By level.
  std::vector<Approximation> quantiles, tail_means;
  /// The method that gave the whole distribution, if one did.
  std::string distribution_method;

  // Where two routes answer, the one with the smaller error counts.
  void offer_mean(Moment moment);
  void offer_variance(Moment moment);
  /// Offers a mean and a variance, as far as a tail of this index leaves them finite.
  void offer_moments(Approximation first, Approximation second, double tail_index, const std::string& method);
  /// Offers all that follows from a distribution. The errors of the masses sum to at most `misplaced`, beside
  /// a relative error of `rounding` in each. The misplaced mass may lie anywhere within `reach` of the mean.
  void offer_distribution(const Masses& masses, double misplaced, double rounding, double reach,
                          const std::vector<double>& levels, const std::string& method);
};

/// By question, and then by time.
using Answers = std::vector<std::vector<Answer>>;

}  // namespace crosspath::process
