#pragma once

#include <functional>
#include <span>
#include <vector>

#include "crosspath/validators/cumulants.hpp"
#include "crosspath/validators/stress_test/conditional.hpp"
#include "crosspath/validators/stress_test/factor_rule.hpp"

namespace crosspath::stress_test {

/// A solved result, with its Exact::path_deviation.
struct Solved {
  Approximation exact;
  double path_deviation = 0;
};

/// The variance of the cumulative loss in two parts: its mean given the factor, and what the factor adds.
struct LossVariance {
  double within = 0, between = 0;
};

/// The moments of a segment, or of the sum of several, at each value of the factor, and their averages over
/// it.
class GroupMoments {
 public:
  /// Of no loans. The nodes must outlive it.
  GroupMoments(std::span<const FactorNode> nodes, std::size_t periods);

  /// Given the factor, books are independent, so their cumulants add.
  void add(const Book& book, const ConditionalBook& conditional);
  void add(const GroupMoments& other);

  /// At a period's start, counting from 0; one more is the end of the last.
  [[nodiscard]] Solved performing(std::size_t period) const;
  [[nodiscard]] Solved defaults(std::size_t period) const;
  /// Some loans must be expected to perform at the period's start.
  [[nodiscard]] Solved default_probability(std::size_t period) const;
  [[nodiscard]] Solved loss(std::size_t period) const;
  [[nodiscard]] Solved cumulative_loss() const;
  [[nodiscard]] Solved cumulative_loss_variance() const;
  [[nodiscard]] LossVariance loss_variance_parts() const;

 private:
  struct Quantity {
    Approximation mean;
    double variance = 0;
    void add(const Quantity& other);
  };
  struct Period {
    Quantity performing, defaults, loss;
    /// Of the defaults with the loans performing at the start.
    double covariance = 0;
  };
  struct Conditional {
    /// The last holds only `performing`.
    std::vector<Period> periods;
    Cumulants loss;
    double loss_mean_error = 0, loss_variance_error = 0;
    void add(const Conditional& other);
  };

  static Conditional moments_of(const Projection& projection, double loans,
                                const RawMoments& loss_per_default);
  [[nodiscard]] Approximation expectation(const std::function<Approximation(const Conditional&)>& f) const;
  [[nodiscard]] Solved average(const std::function<Quantity(const Conditional&)>& f) const;

  std::span<const FactorNode> nodes_;
  std::vector<Conditional> given_;
};

}  // namespace crosspath::stress_test
