// The rates that have a closed form.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath {
namespace {

using math::Function;
using std::numbers::pi;

class ConstantRate final : public RateShape {
 public:
  explicit ConstantRate(double rate) : rate_(rate) {}

  double value(double /*time*/) const override { return rate_; }
  void values(SimdTarget /*target*/, std::size_t size, const Column& /*times*/, Column& out) const override {
    std::fill_n(out.begin(), size, rate_);
  }
  double integral(double from, double to) const override { return rate_ == 0 ? 0 : rate_ * (to - from); }
  double inverse(double from, double amount) const override { return from + amount / rate_; }
  LongRun long_run() const override { return {.mean = rate_, .slope = rate_}; }
  std::optional<double> constant() const override { return rate_; }
  std::shared_ptr<const RateShape> prepare(double /*from*/, double /*to*/) const override {
    require_non_negative("", rate_);
    return nullptr;
  }

 private:
  double rate_;
};

/// A shape whose value is one Transform of the time.
class TransformRate : public RateShape {
 public:
  explicit TransformRate(const math::Transform& transform) : map(transform) {}

  double value(double time) const final { return map(time); }
  void values(SimdTarget target, std::size_t size, const Column& times, Column& out) const final {
    map(target, size, times, out);
  }

 protected:
  math::Transform map;
};

class Sinusoid final : public TransformRate {
 public:
  Sinusoid(double mean, double amplitude, double period, double phase)
      : TransformRate({{1 / period, phase / (2 * pi)}, Function::sin_turns, {amplitude, mean}}),
        mean_(mean),
        amplitude_(amplitude),
        period_(period) {}

  double integral(double from, double to) const override {
    if (std::isinf(to)) return infinity;
    // A product of sines, where a difference of cosines would cancel over a short stretch.
    return mean_ * (to - from) + amplitude_ * period_ / pi * math::sin_turns(map.inner((from + to) / 2)) *
                                     math::sin_turns((to - from) / (2 * period_));
  }

  // A wave that dips below zero is an intensity only until it next does.
  double inverse(double from, double amount) const override {
    const double swing = std::abs(amplitude_);
    if (mean_ >= swing) return RateShape::inverse(from, amount);
    const double falling = (amplitude_ > 0 ? 0.5 : 0) + std::asin(std::max(-1.0, mean_ / swing)) / (2 * pi);
    const double turns = falling - map.inner(from);
    return inverse_before(from, amount, from + (turns - std::floor(turns)) * period_);
  }

  Interval range(double from, double to) const override {
    const double swing = std::abs(amplitude_);
    if (to - from >= period_) return {mean_ - swing, mean_ + swing};
    const auto passes = [&](double turn) {
      return std::ceil(map.inner(from) - turn) <= map.inner(to) - turn;
    };
    const double crest = amplitude_ > 0 ? 0.25 : 0.75;
    const Interval ends = RateShape::range(from, to);
    return {passes(crest + 0.5) ? mean_ - swing : ends.low, passes(crest) ? mean_ + swing : ends.high};
  }

  std::vector<double> breaks(double from, double to) const override {
    const double halves = std::floor(2 * (to - from) / period_);
    require_within_limit("period", halves, max_rate_breaks, "half periods");
    std::vector<double> times;
    for (std::size_t i = 1; i <= static_cast<std::size_t>(halves); ++i)
      times.push_back(from + static_cast<double>(i) * period_ / 2);
    return times;
  }

  LongRun long_run() const override {
    return {.mean = mean_, .slope = mean_, .excess = std::abs(amplitude_) * period_ / pi};
  }

 private:
  double mean_, amplitude_, period_;
};

class LogLinear final : public TransformRate {
 public:
  LogLinear(double intercept, double slope)
      : TransformRate({{slope, intercept}, Function::exp, {}}), slope_(slope) {}

  double integral(double from, double to) const override {
    return value(slope_ > 0 ? to : from) * -math::expm1(-std::abs(slope_) * (to - from)) / std::abs(slope_);
  }

  double inverse(double from, double amount) const override {
    const double growth = amount * slope_ / value(from);
    if (growth <= -1) return infinity;
    if (growth > 1e100) return (math::log(amount * slope_) - map.inner.shift) / slope_;
    return from + math::log1p(growth) / slope_;
  }

  LongRun long_run() const override {
    return slope_ > 0 ? LongRun{.mean = infinity, .slope = infinity}
                      : LongRun{.excess = integral(0, infinity)};
  }

 private:
  double slope_;
};

class PowerLaw final : public RateShape {
 public:
  PowerLaw(double shape, double scale) : shape_(shape), scale_(scale) {}

  double value(double time) const override { return shape_ / scale_ * power(time / scale_, shape_ - 1); }

  double integral(double from, double to) const override {
    const double total = power(to / scale_, shape_);
    if (to > 2 * from) return total - power(from / scale_, shape_);
    return total * -math::expm1(shape_ * math::log1p((from - to) / to));
  }

  double inverse(double from, double amount) const override {
    return scale_ * power(power(from / scale_, shape_) + amount, 1 / shape_);
  }

  LongRun long_run() const override {
    if (shape_ > 1) return {.mean = infinity, .slope = infinity};
    const double late = 100 * scale_;  // Any time would do: the rate only falls.
    return {.mean = 0, .slope = value(late), .excess = integral(0, late)};
  }

  std::shared_ptr<const RateShape> prepare(double from, double /*to*/) const override {
    if (from < 0) throw ParameterError("", "a power law is not defined before time 0; start at 0 or later");
    return nullptr;
  }

 private:
  static double power(double base, double exponent) {
    if (base >= 1e-300 && base < infinity) return math::exp(exponent * math::log(base));
    return (base < 1) == (exponent > 0) ? 0 : infinity;
  }

  double shape_, scale_;
};

class Sigmoid final : public RateShape {
 public:
  Sigmoid(double height, double midpoint, double steepness)
      : height_(height),
        midpoint_(midpoint),
        steepness_(steepness),
        denominator_{{-steepness, steepness * midpoint}, Function::exp, {1, 1}} {}

  double value(double time) const override { return height_ / denominator_(time); }
  void values(SimdTarget target, std::size_t size, const Column& times, Column& out) const override {
    denominator_(target, size, times, out);
    for (std::size_t i = 0; i < size; ++i) out[i] = height_ / out[i];
  }

  double integral(double from, double to) const override {
    const double rise = steepness_ * (to - from);
    const double change = std::abs(rise) < 1 ? math::log1p(math::expm1(rise) / denominator_(from))
                                             : softplus(to) - softplus(from);
    return height_ * change / steepness_;
  }

  std::vector<double> breaks(double /*from*/, double /*to*/) const override {
    std::vector<double> times;
    for (const double x : {-36.0, -12.0, -4.0, 0.0, 4.0, 12.0, 36.0})
      times.push_back(midpoint_ + x / steepness_);
    return times;
  }

  LongRun long_run() const override {
    return steepness_ > 0 ? LongRun{.mean = height_, .slope = height_}
                          : LongRun{.excess = integral(0, infinity)};
  }

 private:
  [[nodiscard]] double softplus(double time) const {
    const double x = steepness_ * (time - midpoint_);
    return std::max(x, 0.0) + math::log1p(math::exp(-std::abs(x)));
  }

  double height_, midpoint_, steepness_;
  math::Transform denominator_;
};

}  // namespace

Rate::Rate(double constant) : shape_(std::make_shared<ConstantRate>(require_finite("", constant))) {}

Rate Rate::sinusoid(double mean, double amplitude, double period, double phase) {
  require_finite("mean", mean);
  require_size("period", period, 1e-100, 1e100);
  require_between("phase", phase, -1e6, 1e6);
  if (require_finite("amplitude", amplitude) == 0) return mean;
  return Rate(std::make_shared<Sinusoid>(mean, amplitude, period, phase));
}

Rate Rate::log_linear(double intercept, double slope) {
  require_finite("intercept", intercept);
  if (require_finite("slope", slope) == 0)
    return math::exp(require_between("intercept", intercept, -1e300, 700));
  return Rate(std::make_shared<LogLinear>(intercept, slope));
}

Rate Rate::power_law(double shape, double scale) {
  require_positive("scale", scale);
  if (require_positive("shape", shape) == 1) return 1 / scale;
  return Rate(std::make_shared<PowerLaw>(shape, scale));
}

Rate Rate::sigmoid(double height, double midpoint, double steepness) {
  require_finite("height", height);
  require_between("midpoint", midpoint, -1e100, 1e100);
  if (require_between("steepness", steepness, -1e100, 1e100) == 0 || height == 0) return height / 2;
  return Rate(std::make_shared<Sigmoid>(height, midpoint, steepness));
}

}  // namespace crosspath
