#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"

namespace crosspath {
namespace {

class Periodic final : public RateShape {
 public:
  Periodic(std::shared_ptr<const RateShape> pattern, double start, double period, double cycle_total)
      : pattern_(std::move(pattern)),
        start_(start),
        period_(period),
        end_(start + period),
        cycle_total_(cycle_total) {}

  double value(double time) const override { return pattern_->value(locate(time).time); }

  double integral(double from, double to) const override {
    if (std::isinf(to)) return cycle_total_ > 0 ? infinity : 0;
    const Place first = locate(from);
    const Place last = locate(to);
    if (first.cycle == last.cycle) return part(first.time, last.time);
    return part(first.time, end_) + (last.cycle - first.cycle - 1) * cycle_total_ + part(start_, last.time);
  }

  double inverse(double from, double amount) const override {
    if (cycle_total_ <= 0) return infinity;
    const Place first = locate(from);
    const double target = part(start_, first.time) + amount;
    const double cycles = std::ceil(target / cycle_total_) - 1;
    // Rounding must not carry the rest past the cycle's last event into a closing stretch of rate zero.
    const double rest = std::clamp(target - cycles * cycle_total_, 1e-300, cycle_total_ * (1 - 4e-16));
    return (first.cycle + cycles) * period_ + std::min(pattern_->inverse(start_, rest), end_);
  }

  Interval range(double from, double to) const override {
    if (to - from >= period_) return pattern_->range(start_, end_);
    const Place first = locate(from);
    const double last = to - first.cycle * period_;
    if (last <= end_) return pattern_->range(first.time, std::max(last, first.time));
    const Interval early = pattern_->range(first.time, end_);
    const Interval late = pattern_->range(start_, std::max(start_, last - period_));
    return {std::min(early.low, late.low), std::max(early.high, late.high)};
  }

  std::vector<double> breaks(double from, double to) const override {
    std::vector<double> one = pattern_->breaks(start_, end_);
    one.push_back(start_);
    const double first = locate(from).cycle;
    const double cycles = std::ceil((to - from) / period_) + 1;
    require_within_limit("period", cycles * static_cast<double>(one.size()), max_rate_breaks,
                         "pieces of rate");
    std::vector<double> times;
    for (std::size_t i = 0; i < static_cast<std::size_t>(cycles); ++i) {
      for (const double time : one) times.push_back(time + (first + static_cast<double>(i)) * period_);
    }
    return times;
  }

  LongRun long_run() const override {
    const double mean = cycle_total_ / period_;
    return {.mean = mean, .slope = mean, .excess = cycle_total_};
  }

  std::shared_ptr<const RateShape> prepare(double /*from*/, double /*to*/) const override {
    auto pattern = pattern_->prepare(start_, end_);
    if (!pattern) pattern = pattern_;
    return std::make_shared<Periodic>(pattern, start_, period_, pattern->integral(start_, end_));
  }

 private:
  struct Place {
    double cycle;
    double time;  // In the pattern.
  };

  [[nodiscard]] Place locate(double time) const {
    const double cycle = std::floor((time - start_) / period_);
    return {.cycle = cycle, .time = std::clamp(time - cycle * period_, start_, end_)};
  }
  [[nodiscard]] double part(double from, double to) const {
    return to > from ? pattern_->integral(from, to) : 0;
  }

  std::shared_ptr<const RateShape> pattern_;
  double start_, period_, end_;
  double cycle_total_;  // Known once prepared.
};

}  // namespace

std::shared_ptr<const RateShape> repeat(std::shared_ptr<const RateShape> pattern, double start,
                                        double period) {
  return std::make_shared<Periodic>(std::move(pattern), start, period, std::nan(""));
}

}  // namespace crosspath
