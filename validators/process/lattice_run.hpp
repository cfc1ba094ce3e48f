#pragma once

// One pass over the horizon on one lattice, and the figures that it gives.

#include <compare>
#include <map>
#include <vector>

#include "crosspath/validators/process/lattice.hpp"

namespace crosspath::process {

/// Names a number that converges as the lattice is refined.
struct Figure {
  enum class Kind : std::uint8_t {
    /// The probability of a `value`, for a question that has finitely many.
    mass,
    /// For any other: the mean, less the value at the start, and the mean square of that; or the integral.
    mean,
    square,
    /// The density at the values of x where the answer jumps. It diverges if a lump of mass sits on one.
    crowding,
    time_at_bad_rates
  };

  /// The position in Regimes::questions.
  std::size_t question = 0;
  std::size_t time = 0;
  Kind kind = Kind::mass;
  double value = 0;
  auto operator<=>(const Figure&) const = default;
};

/// One that is absent is 0.
using Figures = std::map<Figure, double>;

/// Crosses each stretch in the given number of steps.
Figures run_on(Lattice& lattice, const Regimes& regimes, const std::vector<double>& steps, Budget& budget);

}  // namespace crosspath::process
