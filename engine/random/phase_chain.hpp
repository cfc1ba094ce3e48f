#pragma once

#include <memory>
#include <vector>

#include "crosspath/engine/random/alias_table.hpp"
#include "crosspath/engine/random/distribution.hpp"

namespace crosspath {

/// The Markov process behind a phase-type law with initial row a and generator T.
class PhaseChain {
 public:
  /// Throws ParameterError.
  explicit PhaseChain(const law::PhaseType& parameters);

  /// Plays the process jump by jump.
  double sample(Stream& random) const;

  [[nodiscard]] double survival(double x) const;
  /// E[max(X - x, 0)].
  [[nodiscard]] double stop_loss(double x) const;
  [[nodiscard]] double second_moment() const;
  [[nodiscard]] double mgf_minus_one(double r) const;
  /// The law whose density is this one's times exp(r x), scaled; for an r at which that exists.
  [[nodiscard]] law::PhaseType tilted(double r) const;
  /// a (-T)^-1: the expected time spent in each phase.
  [[nodiscard]] std::vector<double> occupation_times() const;

 private:
  struct Matrices;
  std::shared_ptr<const Matrices> matrices_;
  AliasTable start_;  // Here and in jumps_, the last index is the exit.
  std::vector<AliasTable> jumps_;
  std::vector<double> mean_stays_;
};

}  // namespace crosspath
