#include "crosspath/engine/rates/rate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"

namespace crosspath {

void RateShape::values(SimdTarget /*target*/, std::size_t size, const Column& times, Column& out) const {
  for (std::size_t i = 0; i < size; ++i) out[i] = value(times[i]);
}

double RateShape::inverse(double from, double amount) const {
  return inverse_before(from, amount, infinity);
}

double RateShape::inverse_before(double from, double amount, double high) const {
  if (!(high > from) || integral(from, high) <= amount) return infinity;
  double low = from;
  double time = from;
  double missing = amount;
  for (int step = 0; step < 2200; ++step) {
    double next = time + missing / value(time);
    // Until there is a bracket, steps at most double the distance covered.
    const double reach = std::isinf(high) ? from + 2 * (low - from) + std::max(amount, 1.0) : high;
    if (!(next > low && next < reach) && next != time)
      next = std::isinf(high) ? reach : std::midpoint(low, high);
    if (std::abs(next - time) <= 4e-16 * std::abs(time) && step > 0) return next;
    if (next == time) next = std::nextafter(time, infinity) + 1e-300;
    time = next;
    missing = amount - integral(from, time);
    if (std::abs(missing) <= 4e-16 * amount) break;
    (missing > 0 ? low : high) = time;
  }
  return time;
}

Interval RateShape::range(double from, double to) const {
  const double first = value(from);
  const double last = value(to);
  return {std::min(first, last), std::max(first, last)};
}

std::shared_ptr<const RateShape> RateShape::prepare(double from, double to) const {
  const Interval bounds = range(from, to);
  if (bounds.low < -1e-12 * std::abs(bounds.high)) {
    throw ParameterError(
        "", fmt::format("it falls to {:g} between times {:g} and {:g}; a rate must be 0 or more", bounds.low,
                        from, to));
  }
  return nullptr;
}

Rate::Rate(std::shared_ptr<const RateShape> shape) : shape_(std::move(shape)) {}

Rate Rate::intensity_on(double from, double to, std::string_view key) const {
  try {
    auto replacement = shape_->prepare(from, to);
    const Rate prepared(replacement ? replacement : shape_);
    if (std::isfinite(to) && !std::isfinite(prepared.integral(from, to))) {
      throw ParameterError("", fmt::format("its integral up to time {:g} overflows; check its unit", to));
    }
    return prepared;
  } catch (const ParameterError& error) {
    throw ParameterError(std::string(key) + (error.key().empty() ? "" : "." + error.key()), error.problem());
  }
}

double Rate::operator()(double time) const {
  return shape_->value(time);
}

void Rate::operator()(SimdTarget target, std::size_t size, const Column& times, Column& out) const {
  shape_->values(target, size, times, out);
}

double Rate::integral(double from, double to) const {
  return to > from ? shape_->integral(from, to) : 0;
}

double Rate::inverse(double from, double amount) const {
  if (std::isinf(from) || std::isinf(amount)) return infinity;
  return amount > 0 ? std::max(from, shape_->inverse(from, amount)) : from;
}

Interval Rate::range(double from, double to) const {
  return shape_->range(from, to);
}

std::vector<double> Rate::breaks(double from, double to) const {
  std::vector<double> times = shape_->breaks(from, to);
  std::erase_if(times, [&](double time) { return !(time > from && time < to); });
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

LongRun Rate::long_run() const {
  return shape_->long_run();
}

std::optional<double> Rate::constant() const {
  return shape_->constant();
}

}  // namespace crosspath
