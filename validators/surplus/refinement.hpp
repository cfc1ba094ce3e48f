#pragma once

// What the numerical routes share. Each puts the claims on a lattice, keeping their mean, and solves the
// lattice model exactly. The error is then a series in the square of the spacing, and extrapolation removes
// its first term.

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/surplus/process.hpp"

namespace crosspath::surplus {

/// One value for each capital, or each pair of capital and bound.
using Curve = std::vector<Approximation>;

/// The absolute error at which refinement stops; for small probabilities, 1000 times this is the relative
/// one.
inline constexpr double default_tolerance = 2e-6;

struct LatticeProblem {
  std::function<std::vector<double>(double spacing)> solve;
  /// In rough nanoseconds. Counting work, not timing it, keeps the answer the same on every machine.
  std::function<double(double spacing)> cost;
  /// Rounding and truncation, which refinement cannot see.
  double noise = 0;
  /// False if the claim law has atoms, which make the convergence slower and uneven.
  bool smooth = true;
  /// The size of a claim. A lattice that is coarser may be far from converging, however little it changes.
  double claim_size = infinity;
  /// The capital of each value, repeated if there are more values. Such a lattice cannot tell apart the
  /// capitals in its first few cells, though some routes treat a capital of 0 apart.
  std::span<const double> capitals = {};
  bool zero_apart = false;
};

/// Halves the spacing until the error is within the tolerance or the work is spent. If the first spacing is
/// too costly already, it starts from a multiple.
Curve refine(const LatticeProblem& problem, double spacing, double tolerance);

/// The size of a typical claim; not inflated by a heavy tail.
double claim_scale(const RetainedClaim& claim);
std::vector<double> claim_atoms(const RetainedClaim& claim);

/// A spacing of at most `wanted`, but not far below, that divides all of the amounts.
std::optional<double> dividing_spacing(std::span<const double> amounts, double wanted);
/// The spacing to start from. Without interest it puts the atoms on the lattice if it can; otherwise it
/// divides `length`, the premium income or the capital.
double first_spacing(const Process& process, std::span<const double> capitals, double length);

/// A cubic through the four nearest values. `position` counts lattice steps.
double interpolate(std::span<const double> values, double position);

}  // namespace crosspath::surplus
