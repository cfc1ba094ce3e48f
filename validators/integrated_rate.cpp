#include "crosspath/validators/integrated_rate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/chebyshev_series.hpp"
#include "crosspath/validators/rate_integral.hpp"

namespace crosspath {
namespace {

/// Surveying this many pieces takes some hundredths of a second.
constexpr std::size_t max_surveyed_breaks = 20'000;
/// A break is dropped if a polynomial fits the integral across it to this share of the whole integral.
constexpr double smoothness_tolerance = 1e-13;
/// If a rate's peak is this many times its mean, a rule's nodes might all miss where its mass lies.
constexpr double concentrated_peak = 30;

std::span<const double> strictly_within(std::span<const double> sorted, double from, double to) {
  const auto first = std::ranges::upper_bound(sorted, from);
  return {first, std::lower_bound(first, sorted.end(), to)};
}

void add_quantiles_of_mass(const Rate& rate, Interval window, std::vector<double>& breaks) {
  const double mass = rate.integral(window.low, window.high);
  for (const double share : {1e-14, 1e-9, 1e-5, 1e-2}) {
    for (const double level : {share, 1 - share}) breaks.push_back(rate.inverse(window.low, level * mass));
  }
  std::ranges::sort(breaks);
}

/// The mass between breaks that are almost the same number. Next to a pole, neither a table nor quadrature
/// can resolve it, and both fall short alike.
double unresolved_mass(const Rate& rate, std::span<const double> breaks) {
  double mass = 0;
  for (std::size_t i = 1; i < breaks.size(); ++i) {
    if (breaks[i] - breaks[i - 1] < 512 * unit_rounding * std::abs(breaks[i]))
      mass += rate.integral(breaks[i - 1], breaks[i]);
  }
  return mass;
}

/// How far the rate's integral strays from a polynomial, at and between the breaks. It stops once that is
/// past the tolerance.
double polynomial_misfit(const Rate& rate, Interval stretch, std::span<const double> breaks,
                         double tolerance) {
  ChebyshevSeries::Values values = ChebyshevSeries::points(stretch);
  for (double& value : values) value = rate.integral(stretch.low, value);
  const ChebyshevSeries series(stretch, values);
  double misfit = series.error();
  for (std::size_t i = 0; i <= breaks.size() && misfit <= tolerance; ++i) {
    const double end = i < breaks.size() ? breaks[i] : stretch.high;
    for (const double time : {std::midpoint(i > 0 ? breaks[i - 1] : stretch.low, end), end})
      misfit = std::max(misfit, std::abs(series(time) - rate.integral(stretch.low, time)));
  }
  return misfit;
}

}  // namespace

std::vector<double> leading_breaks(const Rate& rate, Interval& stretch) {
  for (;; stretch.high = std::lerp(stretch.low, stretch.high, 1.0 / 16)) {
    try {
      return rate.breaks(stretch.low, stretch.high);
    } catch (const ParameterError&) {
      if (stretch.high == stretch.low) throw;
    }
  }
}

IntegratedRate::IntegratedRate(const Rate& given, std::vector<double> marks, std::string_view key)
    : marks_(std::move(marks)), surveyed_until_(std::ranges::max(marks_)) {
  const Interval window{std::ranges::min(marks_), surveyed_until_};
  rate_ = given.intensity_on(window.low, window.high, key);
  if (rate_.constant()) return;
  Interval surveyed = window;
  std::vector<double> all_breaks = leading_breaks(rate_, surveyed);
  if (all_breaks.size() > max_surveyed_breaks) {
    surveyed.high = all_breaks[max_surveyed_breaks];
    all_breaks.resize(max_surveyed_breaks);
  }
  surveyed_until_ = surveyed.high;
  marks_.push_back(surveyed_until_);
  std::ranges::sort(marks_);
  marks_.erase(std::unique(marks_.begin(), marks_.end()), marks_.end());

  const double mass = rate_.integral(surveyed.low, surveyed.high);
  keep_needed(surveyed, all_breaks, smoothness_tolerance * mass);
  const double peak = rate_.range(window.low, window.high).high;
  bounded_ = std::isfinite(peak);
  if (bounded_ && peak * (surveyed.high - surveyed.low) > concentrated_peak * mass) {
    add_quantiles_of_mass(rate_, surveyed, all_breaks);
    add_quantiles_of_mass(rate_, surveyed, breaks_);
  }
  measure_errors(all_breaks);
}

// A formula reports each of its table's hundreds of panels as a break, though most join smoothly.
void IntegratedRate::keep_needed(Interval stretch, std::span<const double> inner_breaks, double tolerance) {
  poll_interruption();
  if (inner_breaks.size() < 4) {
    breaks_.insert(breaks_.end(), inner_breaks.begin(), inner_breaks.end());
    return;
  }
  if (const double misfit = polynomial_misfit(rate_, stretch, inner_breaks, tolerance); misfit <= tolerance) {
    hidden_mass_ = std::max(hidden_mass_, misfit);
    return;
  }
  const std::size_t middle = inner_breaks.size() / 2;
  keep_needed({stretch.low, inner_breaks[middle]}, inner_breaks.first(middle), tolerance);
  breaks_.push_back(inner_breaks[middle]);
  keep_needed({inner_breaks[middle], stretch.high}, inner_breaks.subspan(middle + 1), tolerance);
}

void IntegratedRate::measure_errors(std::span<const double> all_breaks) {
  const auto value = [&](double time) {
    poll_interruption();
    const double height = rate_(time);
    return std::isfinite(height) ? height : 0;
  };
  errors_ = {0};
  for (std::size_t i = 1; i < marks_.size(); ++i) {
    const double from = marks_[i - 1];
    const double to = marks_[i];
    if (to > surveyed_until_) {
      errors_.push_back(i > 1 ? errors_.back() * (to - marks_[0]) / (from - marks_[0]) : 0);
      continue;
    }
    const auto inner = strictly_within(all_breaks, from, to);
    // Rounding the times makes the values noisy, and no refinement gets below that.
    const double piece = (to - from) / static_cast<double>(inner.size() + 1);
    const double noise = 16 * unit_rounding * std::max(std::abs(from), std::abs(to)) / piece;
    const Approximation quadrature =
        crosspath::integrate(value, from, to, inner, 1e-13 + std::min(noise, 1e-6));
    const double miss = std::abs(quadrature.value - rate_.integral(from, to)) + quadrature.error;
    errors_.push_back(errors_.back() + 2 * miss + (bounded_ ? 0 : unresolved_mass(rate_, inner)));
  }
}

Approximation IntegratedRate::integral(double from, double to) const {
  const double value = rate_.integral(from, to);
  if (errors_.empty() || to <= from) return {value, 4 * unit_rounding * value};
  const auto before = std::upper_bound(marks_.begin() + 1, marks_.end(), from) - 1 - marks_.begin();
  const auto after = std::lower_bound(marks_.begin(), marks_.end() - 1, to) - marks_.begin();
  // A table gives the difference of two running totals.
  return {value, errors_[after] - errors_[before] + 16 * unit_rounding * rate_.integral(marks_[0], to)};
}

std::vector<double> IntegratedRate::breaks(double from, double to) const {
  if (to > surveyed_until_) return rate_.breaks(from, to);
  const auto inner = strictly_within(breaks_, from, to);
  return {inner.begin(), inner.end()};
}

Approximation IntegratedRate::integrate(const RealFunction& f, double from, double to,
                                        std::vector<double> breaks_of_f, double tolerance) const {
  const Approximation mass = integral(from, to);
  if (mass.value == 0) return {0, mass.error};
  std::ranges::copy(breaks(from, to), std::back_inserter(breaks_of_f));
  const double rounding = unit_rounding * (16 + std::sqrt(static_cast<double>(breaks_of_f.size())));
  const auto weighted = [&](double time) {
    poll_interruption();
    return rate_(time) * f(time);
  };
  // Around a pole the variable is the rate's integral, whose error then counts.
  const Approximation sum = bounded_ ? crosspath::integrate(weighted, from, to, breaks_of_f, tolerance)
                                     : integrate_against(rate_, f, from, to, std::move(breaks_of_f));
  return {sum.value, sum.error + rounding * sum.value + hidden_mass_ + (bounded_ ? 0 : mass.error)};
}

}  // namespace crosspath
