#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/engine/simd/column.hpp"
#include "crosspath/engine/simd/target.hpp"

namespace crosspath {

class RateShape;

/// What a rate does as time goes to infinity.
struct LongRun {
  /// The limit of its average; infinite if it grows without bound.
  double mean = 0;
  /// The integral over any s <= t, from 0 on, is at most slope (t - s) + excess.
  double slope = 0;
  double excess = 0;
};

/// A function of time: an intensity, a hazard or a trend. Immutable, cheap to copy, and safe to share between
/// threads. Constructors throw ParameterError.
class Rate {
 public:
  /// Lets a number stand for a constant rate.
  Rate(double constant = 0);
  explicit Rate(std::shared_ptr<const RateShape> shape);

  /// values[i] from times[i] on. With a period, the stretch from times[0] repeats.
  static Rate piecewise_constant(std::vector<double> times, std::vector<double> values,
                                 std::optional<double> period = {});
  /// Interpolated, and flat outside the points.
  static Rate piecewise_linear(std::vector<double> times, std::vector<double> values,
                               std::optional<double> period = {});
  /// mean + amplitude sin(2π t / period + phase).
  static Rate sinusoid(double mean, double amplitude, double period, double phase = 0);
  /// exp(intercept + slope t).
  static Rate log_linear(double intercept, double slope);
  /// Integrates to (t / scale)^shape.
  static Rate power_law(double shape, double scale);
  /// height / (1 + exp(-steepness (t - midpoint))).
  static Rate sigmoid(double height, double midpoint, double steepness);
  /// A formula in t. With a period, its stretch from 0 to the period repeats.
  static Rate expression(std::string_view formula, std::optional<double> period = {});

  /// This rate as an intensity on [from, to]: checked to be defined, integrable and not negative there, and,
  /// if it is an expression, tabulated. `to` may be infinite. Errors name `key`. Call this before any
  /// function below but the first two, and use the result within that window.
  [[nodiscard]] Rate intensity_on(double from, double to, std::string_view key) const;

  double operator()(double time) const;
  /// The same bits for the first `size` entries of a column; `out` may be `times`.
  void operator()(SimdTarget target, std::size_t size, const Column& times, Column& out) const;

  [[nodiscard]] double integral(double from, double to) const;
  /// The time at which the integral from `from` reaches `amount`; infinite if it never does.
  [[nodiscard]] double inverse(double from, double amount) const;
  /// Bounds on the rate over [from, to]. They hold for certain, and tighten as the stretch shrinks.
  [[nodiscard]] Interval range(double from, double to) const;
  /// The times strictly between `from` and `to` at which quadrature should split: jumps, corners and peaks.
  [[nodiscard]] std::vector<double> breaks(double from, double to) const;
  [[nodiscard]] LongRun long_run() const;
  /// The value, if it never changes.
  [[nodiscard]] std::optional<double> constant() const;

 private:
  std::shared_ptr<const RateShape> shape_;
};

}  // namespace crosspath
