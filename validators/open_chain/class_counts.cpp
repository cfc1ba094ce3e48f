#include "crosspath/validators/open_chain/class_counts.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/count_distribution.hpp"

namespace crosspath::open_chain {
namespace {

/// A distribution is some 20 standard deviations wide, and each of its counts is worked out.
constexpr double max_variance = 1e7;
/// A convolution costs the square of the width, and a Fourier inversion about 30 times the width. Above this
/// variance the inversion is used.
constexpr double max_convolved_variance = 400;
/// Then less than 1e-20 lies beyond this many deviations from the mean, by Bernstein's inequality.
constexpr double inverted_deviations = 10.5;
/// The characteristic function is at most exp(-variance (1 - cos ω)). Past this exponent it is left out.
constexpr double negligible_exponent = 42;
constexpr double last_place = std::numeric_limits<double>::epsilon();

/// log E exp(iω (count - origin)), for a whole number `origin` near the mean.
std::complex<double> log_characteristic(double poisson_mean, std::span<const Cohort> cohorts, double origin,
                                        double omega) {
  const double sine = std::sin(omega);
  const double versine = 2 * std::pow(std::sin(omega / 2), 2);
  double log_modulus = -poisson_mean * versine;
  double phase = poisson_mean * sine;
  double shift = -origin;
  for (const Cohort& cohort : cohorts) {
    // A cohort that is mostly in the class is counted by those who are not, which keeps the phase small.
    const bool mostly_in = cohort.chance > 0.5;
    const double p = mostly_in ? std::fdim(1, cohort.chance) : cohort.chance;
    log_modulus += cohort.size / 2 * std::log1p(-2 * p * (1 - p) * versine);
    phase += (mostly_in ? -cohort.size : cohort.size) * std::atan2(p * sine, 1 - p * versine);
    if (mostly_in) shift += cohort.size;
  }
  return {log_modulus, phase + shift * omega};
}

/// The discrete Fourier inversion of the characteristic function (Abate and Whitt 1992).
ClassCountDistribution by_inversion(double poisson_mean, std::span<const Cohort> cohorts, double mean,
                                    double variance) {
  const double half_width = std::ceil(inverted_deviations * std::sqrt(variance));
  const double width = 2 * half_width + 1;
  const double origin = std::round(mean);
  const auto size = static_cast<std::size_t>(width);
  std::vector<std::complex<double>> turns(size);
  for (std::size_t k = 0; k < size; ++k)
    turns[k] = std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k) / width);
  // Position k holds the count origin + k, modulo the width.
  std::vector<double> terms(size, 1 / width);
  for (std::size_t j = 1;; ++j) {
    const double omega = 2 * std::numbers::pi * static_cast<double>(j) / width;
    if (variance * (1 - std::cos(omega)) > negligible_exponent) break;
    const std::complex<double> weight =
        2 / width * std::exp(log_characteristic(poisson_mean, cohorts, origin, omega));
    for (std::size_t k = 0, turn = 0; k < size; ++k, turn += turn + j < size ? j : j - size)
      terms[k] += weight.real() * turns[turn].real() - weight.imag() * turns[turn].imag();
  }
  std::ranges::rotate(terms, terms.end() - static_cast<std::ptrdiff_t>(half_width));
  for (double& term : terms) term = std::max(term, 0.0);
  // The phases that matter are about one standard deviation in size, and the probabilities about its inverse.
  return {origin - half_width, std::move(terms), last_place * static_cast<double>(4 + cohorts.size())};
}

ClassCountDistribution by_convolution(double poisson_mean, std::span<const Cohort> cohorts) {
  auto sum = CountDistribution::poisson(poisson_mean);
  for (const Cohort& cohort : cohorts) {
    if (cohort.chance > 0) sum = sum.plus(CountDistribution::binomial(cohort.size, cohort.chance));
  }
  return {static_cast<double>(sum.first), std::move(sum.probabilities)};
}

}  // namespace

double ClassCountDistribution::quantile(double level) const {
  // A level that falls on a step of the distribution function must not be missed by rounding.
  const double needed = level * (1 - 1e-14);
  std::size_t k = 0;
  double at_most = probabilities[0];
  while (at_most < needed && k + 1 < probabilities.size()) at_most += probabilities[++k];
  return first + static_cast<double>(k);
}

double ClassCountDistribution::quantile_error(double level) const {
  const double level_error = inversion_error * static_cast<double>(probabilities.size());
  return quantile(level + level_error) - quantile(level - level_error);
}

/// The derivative of P(k) in the mean of any one part is at most P(k - 1) + P(k) + P(k + 1). The recursions
/// of the parts round a few times for each count, and drop tails below the last place of the largest term.
double ClassCountDistribution::probability_error(std::size_t k, double mean_error) const {
  const double nearby = (k > 0 ? probabilities[k - 1] : 0) + probabilities[k] +
                        (k + 1 < probabilities.size() ? probabilities[k + 1] : 0);
  const double recursion = 4 * last_place * static_cast<double>(probabilities.size());
  return (mean_error + recursion) * nearby + std::max(inversion_error, last_place);
}

std::optional<ClassCountDistribution> class_count_distribution(double poisson_mean,
                                                               std::span<const Cohort> cohorts) {
  poll_interruption();
  double mean = poisson_mean;
  double variance = poisson_mean;
  int parts = poisson_mean > 0 ? 1 : 0;
  for (const Cohort& cohort : cohorts) {
    mean += cohort.size * cohort.chance;
    variance += cohort.size * cohort.chance * std::fdim(1, cohort.chance);
    parts += cohort.chance > 0 ? 1 : 0;
  }
  if (variance > max_variance) return std::nullopt;
  if (parts > 1 && variance > max_convolved_variance)
    return by_inversion(poisson_mean, cohorts, mean, variance);
  return by_convolution(poisson_mean, cohorts);
}

}  // namespace crosspath::open_chain
