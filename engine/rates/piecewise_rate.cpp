#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"

namespace crosspath {
namespace {

/// Straight pieces. The last is flat and has no end.
class Piecewise final : public RateShape {
 public:
  Piecewise(std::vector<double> times, std::vector<double> values, bool interpolated)
      : times_(std::move(times)),
        values_(std::move(values)),
        slopes_(times_.size()),
        totals_(times_.size()),
        interpolated_(interpolated) {
    for (std::size_t i = 0; i + 1 < times_.size(); ++i) {
      if (interpolated) slopes_[i] = (values_[i + 1] - values_[i]) / (times_[i + 1] - times_[i]);
      totals_[i + 1] = totals_[i] + within(i, times_[i], times_[i + 1]);
    }
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (values_[i] < 0) negatives_.push_back(i);
    }
  }

  double value(double time) const override { return at(piece(time), time); }

  double integral(double from, double to) const override {
    if (from < times_[0] && to > times_[0]) return values_[0] * (times_[0] - from) + integral(times_[0], to);
    const std::size_t first = piece(from);
    const std::size_t last = piece(to);
    if (first == last) return within(first, from, to);
    return within(first, from, times_[first + 1]) + (totals_[last] - totals_[first + 1]) +
           within(last, times_[last], to);
  }

  // The table may be negative outside the window in use, so the search stops where it next is.
  double inverse(double from, double amount) const override {
    if (from < times_[0]) {
      const double head = values_[0] * (times_[0] - from);
      return amount <= head ? from + amount / values_[0] : inverse(times_[0], amount - head);
    }
    const std::size_t first = piece(from);
    const auto negative = std::ranges::upper_bound(negatives_, first);
    const std::size_t end =
        negative == negatives_.end() ? times_.size() : *negative + (interpolated_ ? 0 : 1);
    const double target = totals_[first] + within(first, times_[first], from) + amount;
    const auto later = std::span(totals_).subspan(first + 1, end - first - 1);
    const std::size_t i =
        first + static_cast<std::size_t>(std::ranges::lower_bound(later, target) - later.begin());
    const double origin = i == first ? from : times_[i];
    const double rest = i == first ? amount : target - totals_[i];
    const double rate = std::max(0.0, at(i, origin));
    const double final_square = rate * rate + 2 * slopes_[i] * rest;
    if (final_square < 0 && i + 1 == end) return infinity;
    const double mean = slopes_[i] == 0 ? rate : (rate + std::sqrt(std::max(0.0, final_square))) / 2;
    return i + 1 == end ? origin + rest / mean : std::min(origin + rest / mean, times_[i + 1]);
  }

  // A step that begins at `to` covers no time, and is left out.
  Interval range(double from, double to) const override {
    Interval bounds{value(from), value(from)};
    const auto cover = [&](double rate) {
      bounds = {std::min(bounds.low, rate), std::max(bounds.high, rate)};
    };
    for (std::size_t i = piece(from) + 1; i < times_.size() && times_[i] < to; ++i) cover(values_[i]);
    if (interpolated_) cover(value(to));
    return bounds;
  }

  std::vector<double> breaks(double from, double to) const override {
    return {std::ranges::upper_bound(times_, from), std::ranges::upper_bound(times_, std::max(from, to))};
  }

  LongRun long_run() const override {
    const double last = values_.back();
    double excess = std::max(0.0, values_[0] - last) * std::max(0.0, times_[0]);
    for (std::size_t i = 0; i + 1 < times_.size(); ++i) {
      excess += std::max(0.0, range(times_[i], times_[i + 1]).high - last) * (times_[i + 1] - times_[i]);
    }
    return {.mean = last, .slope = last, .excess = excess};
  }

  std::shared_ptr<const RateShape> prepare(double from, double to) const override {
    if (!interpolated_ && from < times_[0]) {
      throw ParameterError("times",
                           fmt::format("no value is given before time {:g}, but one is needed from {:g}; "
                                       "add a step that starts there",
                                       times_[0], from));
    }
    return RateShape::prepare(from, to);
  }

 private:
  [[nodiscard]] std::size_t piece(double time) const {
    const auto after = static_cast<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin());
    return after == 0 ? 0 : after - 1;
  }
  [[nodiscard]] double at(std::size_t i, double time) const {
    return slopes_[i] == 0 || time < times_[i] ? values_[i] : values_[i] + slopes_[i] * (time - times_[i]);
  }
  [[nodiscard]] double within(std::size_t i, double from, double to) const {
    const double mean = (at(i, from) + at(i, to)) / 2;
    return mean == 0 ? 0 : mean * (to - from);
  }

  std::vector<double> times_, values_, slopes_, totals_;
  std::vector<std::size_t> negatives_;
  bool interpolated_;
};

Rate make_piecewise(std::vector<double> times, std::vector<double> values, std::optional<double> period,
                    bool interpolated) {
  require_distinct("times", times);
  if (values.size() != times.size()) {
    throw ParameterError("values", fmt::format("there are {} values for {} times; give one for each",
                                               values.size(), times.size()));
  }
  for (const double time : times) require_finite("times", time);
  for (const double value : values) require_finite("values", value);
  if (const auto fall = std::ranges::is_sorted_until(times); fall != times.end()) {
    throw ParameterError("times",
                         fmt::format("{} comes after {}; put the times in rising order", *fall, *(fall - 1)));
  }
  const double start = times.front();
  if (period && require_positive("period", *period) < times.back() - start) {
    throw ParameterError("period", fmt::format("it is shorter than the times, which span {}; lengthen it",
                                               times.back() - start));
  }
  if (std::ranges::all_of(values, [&](double value) { return value == values[0]; }) && start <= 0)
    return values[0];
  auto pattern = std::make_shared<const Piecewise>(std::move(times), std::move(values), interpolated);
  return Rate(period ? repeat(pattern, start, *period) : pattern);
}

}  // namespace

Rate Rate::piecewise_constant(std::vector<double> times, std::vector<double> values,
                              std::optional<double> period) {
  return make_piecewise(std::move(times), std::move(values), period, false);
}

Rate Rate::piecewise_linear(std::vector<double> times, std::vector<double> values,
                            std::optional<double> period) {
  return make_piecewise(std::move(times), std::move(values), period, true);
}

}  // namespace crosspath
