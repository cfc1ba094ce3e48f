#pragma once

// Maximum likelihood. NLopt and Eigen are compiled once, behind this header.

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {

struct FreeParameter {
  double start = 0;
  /// A change that matters: the size of the search's first steps.
  double scale = 1;
  double low = -infinity;
  double high = infinity;
};

/// May be NaN or minus infinity where the parameters are impossible, but not at the start.
using LogLikelihood = std::function<double(std::span<const double>)>;
using SquareMatrix = std::vector<std::vector<double>>;

struct FittedParameter {
  std::string name;
  double value = 0;
  std::optional<double> std_error = {};
};

struct LikelihoodMaximum {
  std::vector<double> estimates;
  double log_likelihood = 0;
  /// The inverse of the observed information, and the roots of its diagonal. Both are empty if the maximum
  /// lies on a bound or on a ridge, where they would mean nothing.
  SquareMatrix covariance = {};
  std::vector<double> std_errors = {};
  bool converged = true;

  /// The standard error of a smooth function of the parameters, by the delta method.
  [[nodiscard]] std::optional<double> std_error_of(
      const std::function<double(std::span<const double>)>& f) const;
};

/// A local maximum, by a search without derivatives and then Newton's steps.
LikelihoodMaximum maximise_likelihood(const LogLikelihood& log_likelihood,
                                      const std::vector<FreeParameter>& parameters);

/// The inverse of minus the Hessian at `point`, by central differences of the given sizes; nothing unless it
/// is positive definite.
std::optional<SquareMatrix> covariance_at(const LogLikelihood& log_likelihood, std::span<const double> point,
                                          std::span<const double> steps);

/// The inverse of a symmetric matrix; nothing unless it is clearly positive definite.
std::optional<SquareMatrix> invert_positive_definite(const SquareMatrix& matrix);

}  // namespace crosspath
