#pragma once

#include <array>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::surplus {

/// The integral of exp(-interest s) rate(s) from 0 to t, as a cubic on each of a row of cells. A premium that
/// follows the claim rate needs it at every claim, where quadrature would be too slow.
class PremiumSchedule {
 public:
  /// `interest` is not 0. If `horizon` is infinite, the table goes past `last_finite_horizon` until the
  /// integral has converged or no path could go further. Throws ParameterError if it would be too long.
  PremiumSchedule(const Rate& rate, double interest, double last_finite_horizon, double horizon);

  /// Good to about one part in 10^10.
  double operator()(double time) const;

 private:
  struct Cell {
    double thirds_per_time;
    /// Newton's coefficients, in thirds of the cell.
    std::array<double, 4> coefficients;

    [[nodiscard]] double at(double thirds) const;
  };

  void extend(double until);
  void add_cells(double from, double to, int depth);

  Rate rate_;
  double interest_;
  std::vector<double> starts_;
  std::vector<Cell> cells_;
  /// Where the table ends, and the integral up to there.
  double end_ = 0;
  double total_ = 0;
};

}  // namespace crosspath::surplus
