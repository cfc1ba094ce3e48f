#pragma once

#include <cstdint>
#include <vector>

#include "crosspath/validators/queue/kolmogorov.hpp"

namespace crosspath::queue {

/// Integrates dx/du = x Q or Q x, for the generator Q of a birth and death process, by the Runge-Kutta pair
/// of Dormand and Prince (1980).
class OdeIntegrator {
 public:
  /// The side of x on which the generator stands.
  enum class Side : std::uint8_t { left, right };

  /// The state holds this many vectors x, one after the other. The chain must outlive the integrator.
  OdeIntegrator(const BirthDeath& chain, Side side, std::size_t vectors);

  /// Throws ParameterError if the equations are too stiff to cross this stretch of time within the limit.
  void require_feasible(double from, double to) const;
  /// The generator's time runs from `begin` to `end`, which may be earlier, and u is the distance covered.
  /// Returns the sum of the steps' errors in a vector. Throws ParameterError once all runs together pass the
  /// limit.
  double run(double begin, double end, std::vector<double>& state);

 private:
  double cross_smooth_piece(double begin, double end, std::vector<double>& state);
  void apply_generator(double time, const std::vector<double>& state, std::vector<double>& slope) const;
  [[nodiscard]] double work_per_step() const;

  const BirthDeath* chain_;
  Side side_;
  std::size_t vectors_;
  double work_ = 0;
};

}  // namespace crosspath::queue
