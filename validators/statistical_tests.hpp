#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "crosspath/engine/tally/estimates.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath {

struct TestOutcome {
  std::string_view test;
  double p_value = 1;
  /// The smallest bias that would be caught nine times in ten; infinite if none would.
  double resolution = infinity;
  /// Whether that is small enough for a pass to mean something; docs/validation.md has the rule.
  bool has_power = false;
  /// The resolution that would give it power.
  double wanted_resolution = infinity;
  /// Roughly, the paths that would give it power, if the slack allows any; 0 if that is not known.
  double paths_wanted = 0;
};

/// Tests an estimate against an exact value or a bound, at significance `level`, allowing for the value's
/// error and the estimate's bias bound. The test suits the evidence: binomial, z or rank.
TestOutcome test_estimate(const Estimate& estimate, const Exact& exact, double level);

struct LawCell {
  std::uint64_t observed = 0;
  Approximation probability;
};

/// Pearson's test of a law, with neighbouring cells pooled until each expects enough. What the cells leave
/// over is one more cell. The resolution is a root-mean-square relative error in the probabilities.
TestOutcome test_law(std::span<const LawCell> cells, std::uint64_t trials, double level);

}  // namespace crosspath
