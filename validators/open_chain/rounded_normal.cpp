#include "crosspath/validators/open_chain/rounded_normal.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

namespace crosspath::open_chain {
namespace {

/// In standard deviations; the normal distribution has less than 1e-23 beyond.
constexpr double normal_reach = 10;
/// Above this deviation, three Euler-Maclaurin terms give the mean and variance to rounding.
constexpr double smooth_deviation = 50;
/// So they do above this one, if the floor is `distant_floor` deviations away: only Sheppard's correction is
/// left.
constexpr double sheppard_deviation = 4;
constexpr double distant_floor = 12;
/// Mehler's series stops once the rest is at most this share of the product of the deviations.
constexpr double series_tolerance = 1e-13;
/// The Euler-Maclaurin terms look two degrees ahead.
constexpr std::size_t hermite_degrees = RoundedNormal::max_terms + 3;

const std::array<double, hermite_degrees> roots = [] {
  std::array<double, hermite_degrees> table{};
  for (std::size_t m = 0; m < table.size(); ++m) table[m] = std::sqrt(static_cast<double>(m));
  return table;
}();

/// The normal density times each orthonormal Hermite polynomial, up to `degree`.
std::array<double, hermite_degrees> hermite_functions(double z, std::size_t degree) {
  std::array<double, hermite_degrees> u{normal_density(z), z * normal_density(z)};
  for (std::size_t m = 2; m <= degree; ++m) u[m] = (z * u[m - 1] - roots[m - 1] * u[m - 2]) * (1 / roots[m]);
  return u;
}

/// Sets `sums[m]` to the sum of the Hermite function of degree m over `points`. The recurrence runs over all
/// the points at once, so that it vectorises.
void sum_hermite_functions(const std::vector<double>& points, std::vector<double>& sums) {
  if (sums.empty()) return;
  const Eigen::Map<const Eigen::ArrayXd> z(points.data(), std::ssize(points));
  Eigen::ArrayXd current = z.unaryExpr([](double x) { return normal_density(x); });
  Eigen::ArrayXd previous = Eigen::ArrayXd::Zero(z.size());
  for (std::size_t m = 0; m < sums.size(); ++m) {
    sums[m] = current.sum();
    previous = (z * current - roots[m] * previous) * (1 / roots[m + 1]);
    previous.swap(current);
  }
}

}  // namespace

std::size_t RoundedNormal::terms_for(double correlation) {
  std::size_t terms = 1;
  for (double power = correlation; power > series_tolerance && terms < max_terms; power *= correlation)
    ++terms;
  return terms;
}

RoundedNormal::RoundedNormal(double normal_mean, double normal_deviation, std::size_t terms)
    : coefficients_(std::min(terms, max_terms)) {
  const bool smooth =
      normal_deviation > smooth_deviation ||
      (normal_deviation >= sheppard_deviation && normal_mean >= distant_floor * normal_deviation);
  if (normal_deviation == 0) {
    mean_ = std::max(0.0, std::floor(normal_mean + 0.5));
  } else if (!smooth) {
    sum_over_counts(normal_mean, normal_deviation);
  } else {
    integrate_over_counts(normal_mean, normal_deviation);
  }
  double rest = variance_;
  unexplained_.push_back(std::sqrt(rest));
  for (const double coefficient : coefficients_) {
    rest -= coefficient * coefficient;
    unexplained_.push_back(std::sqrt(std::max(rest, 0.0)));
  }
}

/// The count is a sum of steps, one at each half-integer above zero.
void RoundedNormal::sum_over_counts(double mean, double deviation) {
  const double centre = std::max(0.0, std::floor(mean + 0.5));
  const double span = std::ceil(normal_reach * deviation) + 1;
  double shift = 0;
  double squares = 0;
  std::vector<double> steps;
  for (double offset = 0.5 - std::min(span, centre); offset < span; ++offset) {
    const double z = (centre - mean + offset) / deviation;
    if (std::abs(z) > 3 * normal_reach) continue;
    const double beyond = normal_cdf(offset > 0 ? -z : z);
    shift += offset > 0 ? beyond : -beyond;
    squares += 2 * std::abs(offset) * beyond;
    steps.push_back(z);
  }
  sum_hermite_functions(steps, coefficients_);
  for (std::size_t m = 0; m < coefficients_.size(); ++m) coefficients_[m] /= roots[m + 1];
  mean_ = centre + shift;
  variance_ = std::max(0.0, squares - shift * shift);
}

/// The same sums, as integrals from zero with Euler-Maclaurin corrections.
void RoundedNormal::integrate_over_counts(double mean, double deviation) {
  const double t = std::clamp(mean / deviation, -3 * normal_reach, 3 * normal_reach);
  const double above = normal_cdf(t);
  const double below = normal_cdf(-t);
  const auto u = hermite_functions(-t, coefficients_.size() + 2);
  const auto correction = [&](std::size_t m) {
    return (7.0 / 240 * u[m + 2] * roots[m + 1] * roots[m + 2] / (deviation * deviation) - u[m]) /
           (24 * deviation);
  };
  const double floored = std::max(0.0, mean * above + deviation * u[0]);
  const double spread = above + t * t * above * below + t * u[0] * (below - above) - u[0] * u[0];
  mean_ = floored + correction(0);
  variance_ =
      std::max(0.0, deviation * deviation * spread + above / 12 - 7.0 / 960 * u[1] / (deviation * deviation) -
                        correction(0) * (2 * floored + correction(0)));
  if (coefficients_.empty()) return;
  coefficients_[0] = deviation * above + correction(1);
  for (std::size_t m = 2; m <= coefficients_.size(); ++m)
    coefficients_[m - 1] = deviation * u[m - 2] / (roots[m] * roots[m - 1]) + correction(m);
}

Approximation RoundedNormal::covariance(const RoundedNormal& other, double correlation) const {
  const double negligible = series_tolerance * unexplained_[0] * other.unexplained_[0];
  const std::size_t terms = std::min(coefficients_.size(), other.coefficients_.size());
  Approximation sum{0, std::abs(correlation) * unexplained_[0] * other.unexplained_[0]};
  double power = correlation;
  for (std::size_t m = 0; m < terms; ++m) {
    sum.value += power * coefficients_[m] * other.coefficients_[m];
    power *= correlation;
    sum.error = std::abs(power) * unexplained_[m + 1] * other.unexplained_[m + 1];
    if (sum.error <= negligible) break;
  }
  return sum;
}

}  // namespace crosspath::open_chain
