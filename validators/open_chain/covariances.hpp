#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "crosspath/validators/open_chain/entrants.hpp"
#include "crosspath/validators/open_chain/rules.hpp"

namespace crosspath::open_chain {

/// The covariance matrix of the classes, carried forward date by date together with their covariances with
/// the inflows still to come. No eigenvalue is needed, and the cost is in proportion to the nonzero entries.
class ClassCovariances {
 public:
  /// `rules` must outlive it.
  ClassCovariances(const Parameters& given, const DatedRules& rules, const EntrantMoments& entrants);
  ClassCovariances(const ClassCovariances&) = delete;
  ClassCovariances& operator=(const ClassCovariances&) = delete;
  ~ClassCovariances();

  /// Multiplications, roughly, to reach the last date.
  static double work(const Parameters& given, const DatedRules& rules, const EntrantMoments& entrants);

  /// Moves on one date; `means` are those of the classes before it.
  void step(EntrantMoments& entrants, const std::vector<double>& means);
  [[nodiscard]] Approximation at(std::size_t i, std::size_t j) const;

 private:
  class Recursion;
  const DatedRules* rules_;
  bool whole_individuals_;
  std::size_t date_ = 0;
  std::unique_ptr<Recursion> values_;
  /// For a rounded inflow the recursion has no negative weight, so a second one carries bounds on the errors
  /// of the inflow's covariances. Otherwise it is null, and those errors are in proportion to the variances.
  std::unique_ptr<Recursion> errors_;
  double inflow_relative_error_ = 0;
  /// For each class, the largest standard deviation that its terms could have added up to. Rounding errors
  /// are in proportion to it, even where the terms cancel.
  std::vector<double> magnitude_;
};

}  // namespace crosspath::open_chain
