#pragma once

#include <optional>
#include <vector>

#include "crosspath/validators/count_distribution.hpp"
#include "crosspath/validators/cumulants.hpp"
#include "crosspath/validators/queue/occupancy.hpp"

namespace crosspath::queue {

/// Who is left at one time. The length is a thinned initial count, plus a Bernoulli term for each customer of
/// known age, plus a Poisson count of later arrivals.
struct Survivors {
  /// The probability that one of the initial count is.
  Approximation initial;
  /// The same for each customer of known age, and the sum of the errors.
  std::vector<double> aged;
  double aged_error = 0;
  /// The expected number of later arrivals who are.
  Approximation arrivals;
};

/// The most probabilities that are held, over all the times. They give the quantiles even if they are too
/// many to list.
inline constexpr double max_solved_terms = 1e7;

struct Length {
  Approximation mean, variance;
  /// Absent if it is too large to solve.
  std::optional<CountDistribution> distribution = {};
  /// Of any sum of its probabilities.
  double probability_error = 0;
};

/// Section 3.5: the length's moments and distribution, from those who are left.
class LengthFormulas {
 public:
  explicit LengthFormulas(const Parameters& parameters);

  [[nodiscard]] Length length(const Survivors& left) const;
  /// `staying` counts the arrivals who are present at both times.
  [[nodiscard]] Approximation covariance(const Survivors& early, const Survivors& late,
                                         Approximation staying) const;
  [[nodiscard]] Cumulants cumulants(const Survivors& left) const;
  /// The distribution of the initial count once each is kept with this probability.
  [[nodiscard]] CountDistribution thinned(double probability) const;

 private:
  /// The initial count is a mixture of fixed and Poisson ones.
  struct Component {
    double size;
    bool is_poisson;
  };

  void add_components(const Distribution& count, double weight);
  [[nodiscard]] bool affordable(const Survivors& left) const;

  double initial_mean_, initial_variance_, initial_range_;
  double times_;
  std::vector<double> weights_;
  std::vector<Component> components_;
};

}  // namespace crosspath::queue
