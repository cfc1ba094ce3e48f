#include "crosspath/validators/open_chain/rounded_normal.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace crosspath::open_chain {
namespace {

constexpr std::size_t terms = 200;
/// In standard deviations; the normal law has less than 1e-23 beyond.
constexpr double reach = 10;
/// Above this deviation, three Euler-Maclaurin terms give the mean and variance to rounding.
constexpr double smooth_deviation = 50;

const std::array<double, terms + 3> roots = [] {
  std::array<double, terms + 3> table{};
  for (std::size_t m = 0; m < table.size(); ++m) table[m] = std::sqrt(static_cast<double>(m));
  return table;
}();

/// The normal density times each orthonormal Hermite polynomial.
std::array<double, terms + 3> hermite_functions(double z) {
  std::array<double, terms + 3> u{normal_density(z), z * normal_density(z)};
  for (std::size_t m = 2; m < u.size(); ++m) u[m] = (z * u[m - 1] - roots[m - 1] * u[m - 2]) * (1 / roots[m]);
  return u;
}

}  // namespace

RoundedNormal::RoundedNormal(double normal_mean, double normal_deviation) : coefficients_(terms) {
  if (normal_deviation == 0) {
    mean_ = std::max(0.0, std::floor(normal_mean + 0.5));
  } else if (normal_deviation <= smooth_deviation) {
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
  const double span = std::ceil(reach * deviation) + 1;
  double shift = 0;
  double squares = 0;
  for (double offset = 0.5 - std::min(span, centre); offset < span; ++offset) {
    const double z = (centre - mean + offset) / deviation;
    if (std::abs(z) > 3 * reach) continue;
    const double beyond = normal_cdf(offset > 0 ? -z : z);
    shift += offset > 0 ? beyond : -beyond;
    squares += 2 * std::abs(offset) * beyond;
    const auto u = hermite_functions(z);
    for (std::size_t m = 0; m < terms; ++m) coefficients_[m] += u[m];
  }
  for (std::size_t m = 0; m < terms; ++m) coefficients_[m] /= roots[m + 1];
  mean_ = centre + shift;
  variance_ = std::max(0.0, squares - shift * shift);
}

/// The same sums, as integrals from zero with Euler-Maclaurin corrections.
void RoundedNormal::integrate_over_counts(double mean, double deviation) {
  const double t = std::clamp(mean / deviation, -3 * reach, 3 * reach);
  const double above = normal_cdf(t);
  const double below = normal_cdf(-t);
  const auto u = hermite_functions(-t);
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
  coefficients_[0] = deviation * above + correction(1);
  for (std::size_t m = 2; m <= terms; ++m)
    coefficients_[m - 1] = deviation * u[m - 2] / (roots[m] * roots[m - 1]) + correction(m);
}

Approximation RoundedNormal::covariance(const RoundedNormal& other, double correlation) const {
  const double negligible = 1e-13 * unexplained_[0] * other.unexplained_[0];
  Approximation sum;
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
