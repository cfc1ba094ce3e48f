#pragma once

#include <limits>
#include <string_view>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath {

/// The relative error that one step of arithmetic can add, at most.
inline constexpr double unit_rounding = std::numeric_limits<double>::epsilon();

/// A solver's own preparation of a rate. It measures the error of the rate's integral against quadrature of
/// the rate's values, and keeps only the breaks that quadrature needs.
class IntegratedRate {
 public:
  /// Prepares the rate from the least to the greatest of `marks`, and measures the error between each two.
  /// Throws ParameterError, under `key`.
  IntegratedRate(const Rate& given, std::vector<double> marks, std::string_view key);

  [[nodiscard]] const Rate& rate() const { return rate_; }
  /// The error is that between the nearest marks outside the stretch.
  [[nodiscard]] Approximation integral(double from, double to) const;
  /// Those strictly between `from` and `to`, in order.
  [[nodiscard]] std::vector<double> breaks(double from, double to) const;
  /// The integral of rate(t) f(t), for an f between 0 and 1 that has these breaks.
  [[nodiscard]] Approximation integrate(const RealFunction& f, double from, double to,
                                        std::vector<double> breaks_of_f, double tolerance = 1e-11) const;

 private:
  void measure_errors(std::span<const double> all_breaks);
  void keep_needed(Interval stretch, std::span<const double> inner_breaks, double tolerance);

  Rate rate_;
  std::vector<double> marks_;
  /// Of the integral from the first mark to each.
  std::vector<double> errors_;
  bool bounded_ = true;
  /// A rate with very many breaks is surveyed only this far, and its error is extrapolated.
  double surveyed_until_;
  std::vector<double> breaks_;
  /// The most mass that can hide at a break that was dropped.
  double hidden_mass_ = 0;
};

/// A rate's breaks from `stretch.low` on. Only a periodic rate can have too many to list, and then the
/// stretch is shortened.
std::vector<double> leading_breaks(const Rate& rate, Interval& stretch);

}  // namespace crosspath
