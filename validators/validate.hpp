#pragma once

#include <span>
#include <vector>

#include "crosspath/validators/hypothesis.hpp"
#include "crosspath/validators/result.hpp"

namespace crosspath {

inline constexpr double default_alpha = 0.001;

/// How one hypothesis fared.
struct Finding {
  std::string hypothesis;
  /// A fail if it failed anywhere, and a pass if, besides, it was checked with power somewhere.
  Verdict verdict = Verdict::inconclusive;
  std::size_t points = 0;
  std::size_t failures = 0;
  /// The point that is most standard errors off.
  Result worst;
};

struct Validation {
  std::vector<Result> results;
  /// A fail if any check failed. A pass if, besides, `main_result_is_checked` and every hypothesis passed. A
  /// bound can fail the whole but not pass it, since a wrong number may well respect a bound.
  Verdict verdict = Verdict::inconclusive;
  std::vector<Finding> findings = {};

  /// The row that is not a hypothesis's. Throws std::out_of_range if there is none.
  [[nodiscard]] const Result& at(const Key& key) const;
};

/// Holds estimates against analytic values and hypotheses. If all are right, it fails with a chance of at
/// most `alpha`, which is split evenly over the checks; the rows of one law share a single part. Throws
/// ParameterError if a hypothesis matches no result.
Validation validate(const Estimates& estimates, const Solution& solution, double alpha = default_alpha,
                    std::span<const Hypothesis> hypotheses = {});

/// By what factor the paths must grow for each chosen check to catch a bias of `relative_bias` times its
/// value, nine times in ten. With no choice, it applies to every hypothesis or, if there is none, to the
/// first result. Values of zero are left out. It looks at no p-value, so stopping by it keeps the false-alarm
/// rate.
double resolution_shortfall(const Validation& validation, double relative_bias,
                            std::span<const Key> chosen = {});

/// Whether every chosen check has got there, and there is at least one.
bool resolves(const Validation& validation, double relative_bias, std::span<const Key> chosen = {});

}  // namespace crosspath
