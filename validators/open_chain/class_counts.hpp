#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace crosspath::open_chain {

/// The probabilities of consecutive counts of a class, outside which less than `error` lies.
struct ClassCountDistribution {
  static constexpr double error = 1e-12;
  double first = 0;
  std::vector<double> probabilities = {1};
  /// A bound on the rounding error of each probability, if they come from a Fourier inversion.
  double inversion_error = 0;

  /// The least count whose cumulative probability reaches `level`.
  [[nodiscard]] double quantile(double level) const;
  /// How far from that the inversion's rounding leaves room for the true quantile to be.
  [[nodiscard]] double quantile_error(double level) const;
  /// Of `probabilities[k]`, when the means of the Poisson and binomial parts are off by `mean_error` in all.
  [[nodiscard]] double probability_error(std::size_t k, double mean_error) const;
};

/// Individuals who are each in a class with one probability, independently.
struct Cohort {
  double size = 0;
  double chance = 0;
};

/// Of a Poisson count plus a binomial count for each cohort; nothing if it is too wide to list.
std::optional<ClassCountDistribution> class_count_distribution(double poisson_mean,
                                                               std::span<const Cohort> cohorts);

}  // namespace crosspath::open_chain
