#pragma once

#include <vector>

#include "crosspath/models/queue/dynamics.hpp"

namespace crosspath::queue {

/// When the customers who are there at the start leave. Unlike later ones, they can leave exactly at one of
/// the times, and rounding must not decide whether they are counted: a service of 0.2 from time 0.1 is over
/// at 0.3, and one of 1e-20 from time 1 is not over at 1.
class InitialExits {
 public:
  /// Not for a Hazard.
  explicit InitialExits(const Dynamics& dynamics);

  /// Whether the exit of a customer of age 0 can differ from the start plus the service.
  [[nodiscard]] bool corrects_rounding() const { return corrects_rounding_; }
  /// The exit of a customer who begins this service at the start.
  [[nodiscard]] double of_new(double service) const;
  /// Draws the exit of one who is part of the way through.
  double draw(Stream& random, const InitialCustomer& customer) const;

  /// Whether `draw` inverts the survival function. Otherwise it draws services until one is long enough.
  static bool inverts_survival(const InitialCustomer& customer);

 private:
  [[nodiscard]] double after_start(double remaining, double age) const;

  double start_;
  std::vector<double> times_;
  bool has_atoms_ = false;
  bool always_positive_ = false;
  bool corrects_rounding_ = false;
};

}  // namespace crosspath::queue
