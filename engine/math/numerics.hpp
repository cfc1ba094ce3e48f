#pragma once

// Special functions, quadrature and root finding. Boost.Math is compiled once, behind this header.

#include <functional>
#include <limits>
#include <span>

namespace crosspath {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Interval {
  double low = 0;
  double high = 0;
  bool operator==(const Interval&) const = default;
};

/// A computed value and an estimate of its absolute numerical error.
struct Approximation {
  double value = 0;
  double error = 0;
};

double normal_density(double x);
double normal_cdf(double x);
double normal_quantile(double probability);
double student_cdf(double x, double degrees);
double student_quantile(double probability, double degrees);

/// log Γ(x) for x > 0. Unlike std::lgamma it writes no global, so threads may share it.
double log_gamma(double x);
/// The regularised incomplete gamma functions P and Q = 1 - P, and the derivative of P in x.
double gamma_p(double shape, double x);
double gamma_q(double shape, double x);
double gamma_density(double shape, double x);
/// The regularised incomplete beta function.
double beta_cdf(double a, double b, double x);

double poisson_probability(double count, double mean);
double binomial_probability(double count, double trials, double chance);
double binomial_at_most(double count, double trials, double chance);
double binomial_at_least(double count, double trials, double chance);

using RealFunction = std::function<double(double)>;

/// Globally adaptive Gauss-Kronrod quadrature. It never evaluates an end or a break, so integrable
/// singularities may stand there; `to` may be infinite. List every jump and narrow peak in `breaks`. The
/// error is that of the rule, without the rounding of its nodes and sums.
Approximation integrate(const RealFunction& f, double from, double to, std::span<const double> breaks = {},
                        double relative_tolerance = 1e-11);

/// A root of f between two points at which it has opposite signs (TOMS 748).
double find_root(const RealFunction& f, double low, double high);

/// The least x in [low, high] at which a false-then-true predicate holds, or `high`. Exact to the last bit
/// in at most 64 calls, whatever the scale; the ends may be infinite.
double first_true(const std::function<bool(double)>& holds, double low, double high);

}  // namespace crosspath
