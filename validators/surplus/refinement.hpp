#pragma once

// What the lattice routes share. Each puts the claims on a lattice, keeping their mean, and solves the
// lattice model exactly. The error is then a series in the square of the spacing, and extrapolation removes
// its first term.

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

struct LatticeProblem {
  std::function<std::vector<double>(double spacing)> solve;
  /// The work of one solve.
  std::function<double(double spacing)> cost;
  /// Rounding and truncation, which refinement cannot see.
  double noise = 0;
  /// False if the convergence is slow or uneven, as when the claims have atoms.
  bool smooth = true;
  /// The size of a claim. A lattice that is coarser may be far from converging, however little it changes.
  double claim_size = infinity;
  /// The capital of each value, repeated if there are more values. Such a lattice cannot tell apart the
  /// capitals in its first few cells, though some routes treat a capital of 0 apart.
  std::span<const double> capitals = {};
  bool zero_apart = false;
  /// No solve may cost more.
  double work_limit = default_work;
};

/// Halves the spacing until the error is within the tolerance (and within 1000 times the tolerance of the
/// value) or the work is spent. If the first spacing is too costly already, it starts from a multiple.
Curve refine(const LatticeProblem& problem, double spacing, double tolerance);

/// A spacing of at most `wanted`, but not far below, that divides all of the amounts.
std::optional<double> dividing_spacing(std::span<const double> amounts, double wanted);
/// The spacing to start from. Without interest it puts the atoms on the lattice if it can; otherwise it
/// divides `length`, the premium income or the capital.
double first_spacing(const RiskProcess& process, std::span<const double> capitals, double length);

/// A cubic through the four nearest values. `position` counts lattice steps.
double interpolate(std::span<const double> values, double position);

}  // namespace crosspath::surplus
