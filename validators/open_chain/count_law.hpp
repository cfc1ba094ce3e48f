#pragma once

#include <optional>
#include <span>
#include <vector>

namespace crosspath::open_chain {

/// The probabilities of consecutive counts, outside which less than `error` lies.
struct CountLaw {
  static constexpr double error = 1e-12;
  double first = 0;
  std::vector<double> probabilities = {1};

  /// The least count whose cumulative probability reaches `level`.
  [[nodiscard]] double quantile(double level) const;
};

/// Individuals who are each in a class with one chance, independently.
struct Cohort {
  double size = 0;
  double chance = 0;
};

/// The law of a Poisson count plus a binomial count for each cohort; nothing if it is too wide to list.
std::optional<CountLaw> count_law(double poisson_mean, std::span<const Cohort> cohorts);

}  // namespace crosspath::open_chain
