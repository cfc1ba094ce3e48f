#pragma once

#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::process {

/// Differential equations that judge their own steps, and whose number may grow between steps.
class Equations {
 public:
  using Vector = std::vector<double>;
  virtual ~Equations() = default;

  /// `rate_of_change` has the size of `y`, and must keep it.
  virtual void derive(const Vector& y, Vector& rate_of_change, double time) = 0;
  /// Called before each attempt. Returns the longest step that is allowed.
  virtual double prepare(Vector& y) = 0;
  /// The error of a step, as a multiple of what is tolerated.
  virtual double judge(const Vector& y, const Vector& error) = 0;
  /// Called after each step that is kept.
  virtual void accept(Vector& /*y*/, double /*time*/) {}
};

/// By the method of Cash and Karp (1990). `step` is the length to try first, and then the one to try next.
void integrate_equations(Equations& equations, Equations::Vector& y, Interval times, double& step);

}  // namespace crosspath::process
