#pragma once

#include <cstddef>
#include <vector>

#include "crosspath/validators/open_chain/class_counts.hpp"
#include "crosspath/validators/open_chain/rules.hpp"

namespace crosspath::open_chain {

/// Carries the means of the classes forward, and with them whatever else is linear in the inflow.
class ClassMeans {
 public:
  /// With `follow_cohorts`, it also follows those who were in each class at date 0.
  ClassMeans(const Parameters& given, bool follow_cohorts);

  /// Moves on one date, with that date's rules and moments of the entrants.
  void step(const StochasticMatrix& matrix, const Arcs& entry, Approximation mean, double variance);

  [[nodiscard]] const std::vector<double>& values() const { return means_; }
  [[nodiscard]] Approximation at(std::size_t i) const;
  /// The mean, had every inflow been positive and one deviation larger. It is 0 if nobody can be in the
  /// class.
  [[nodiscard]] double magnitude(std::size_t i) const { return magnitudes_[i]; }
  /// The part of the mean that has entered since date 0.
  [[nodiscard]] double entered(std::size_t i) const { return entered_[i]; }
  /// The standard deviation that the inflow would give that part, if all its dates moved together.
  [[nodiscard]] double entered_deviation(std::size_t i) const { return entered_deviations_[i]; }
  /// For each class that was occupied at date 0, its size then and the probability of being in class i now.
  [[nodiscard]] std::vector<Cohort> cohorts_in(std::size_t i) const;

 private:
  struct InitialCohort {
    double size;
    std::vector<double> probabilities;
  };

  std::size_t date_ = 0;
  std::vector<double> means_;
  std::vector<double> magnitudes_;
  /// Whether each class has at some date held an amount near underflow.
  std::vector<bool> faded_;
  std::vector<double> inflow_errors_;
  std::vector<double> entered_;
  std::vector<double> entered_deviations_;
  std::vector<InitialCohort> cohorts_;
};

}  // namespace crosspath::open_chain
