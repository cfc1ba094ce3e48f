#pragma once

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath {

/// One kind of rate function. Rate documents the members.
class RateShape {
 public:
  virtual ~RateShape() = default;

  [[nodiscard]] virtual double value(double time) const = 0;
  virtual void values(SimdTarget target, std::size_t size, const Column& times, Column& out) const;
  /// Called with from < to.
  [[nodiscard]] virtual double integral(double from, double to) const = 0;
  /// Called with amount > 0. By default, Newton's method kept within a bracket.
  [[nodiscard]] virtual double inverse(double from, double amount) const;
  /// By default, the values at the ends, which suits a monotone shape.
  [[nodiscard]] virtual Interval range(double from, double to) const;
  [[nodiscard]] virtual std::vector<double> breaks(double /*from*/, double /*to*/) const { return {}; }
  [[nodiscard]] virtual LongRun long_run() const = 0;
  [[nodiscard]] virtual std::optional<double> constant() const { return {}; }
  /// Throws ParameterError unless the shape is an intensity on the window. Returns a shape to use there in
  /// its place, or nothing.
  [[nodiscard]] virtual std::shared_ptr<const RateShape> prepare(double from, double to) const;

 protected:
  /// The default inverse, for a shape that is an intensity only until `high`.
  [[nodiscard]] double inverse_before(double from, double amount, double high) const;
};

/// Repeats the stretch of `pattern` from `start` to `start + period`.
std::shared_ptr<const RateShape> repeat(std::shared_ptr<const RateShape> pattern, double start,
                                        double period);

/// The most breaks that a rate may have in its window.
inline constexpr double max_rate_breaks = 2e6;

}  // namespace crosspath
