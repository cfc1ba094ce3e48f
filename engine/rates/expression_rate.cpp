// A rate given as a formula. Its integral and inverse come from a table of Chebyshev panels. A panel is split
// until its polynomial has converged and interval arithmetic shows that nothing hides between its nodes.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/formula.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"

namespace crosspath {
namespace {

constexpr std::size_t nodes = 12;
constexpr std::size_t first_panels = 256;
constexpr double max_panels = 4e5;
/// A panel's error, as a share of the integral over the window.
constexpr double panel_tolerance = 1e-14;

/// cosines()[k][j] is the k-th Chebyshev polynomial at the j-th node; row 1 holds the nodes.
const auto& cosines() {
  static const auto table = [] {
    std::array<std::array<double, nodes>, nodes> rows{};
    for (std::size_t k = 0; k < nodes; ++k) {
      for (std::size_t j = 0; j < nodes; ++j) {
        rows[k][j] = std::cos(std::numbers::pi * static_cast<double>(k * (2 * j + 1)) / (2 * nodes));
      }
    }
    return rows;
  }();
  return table;
}

template <std::size_t N>
double chebyshev_sum(const std::array<double, N>& series, double x) {
  double next = 0;
  double after = 0;
  for (std::size_t k = N - 1; k > 0; --k) after = std::exchange(next, series[k] + 2 * x * next - after);
  return series[0] + x * next - after;
}

struct Panel {
  double from = 0;
  double to = 0;
  double before = 0;                         // The integral up to `from`.
  std::array<double, nodes> rate{};          // Chebyshev series on [-1, 1].
  std::array<double, nodes + 1> integral{};  // The same for the integral from `from`.
  Interval seen{infinity, -infinity};

  [[nodiscard]] double local(double time) const {
    return std::clamp(2 * (time - from) / (to - from) - 1, -1.0, 1.0);
  }
  [[nodiscard]] double mass() const { return std::max(0.0, chebyshev_sum(integral, 1)); }
};

Panel fit_panel(const Formula& formula, double from, double to) {
  Panel panel{.from = from, .to = to};
  const double half = (to - from) / 2;
  for (std::size_t j = 0; j < nodes; ++j) {
    const double time = from + half * (1 + cosines()[1][j]);
    double value = formula(time);
    // A node can land on a singular point only once the panel is a few bits wide.
    if (!std::isfinite(value) && half < 1e-12 * std::abs(time)) value = 0;
    if (!std::isfinite(value)) {
      throw ParameterError(
          "formula", fmt::format("it gives {} at t = {:g}; make it a finite number there", value, time));
    }
    if (value < -1e-12) {
      throw ParameterError("formula",
                           fmt::format("it gives {:g} at t = {:g}; a rate must be 0 or more, so use "
                                       "max(0, ...) if that is meant",
                                       value, time));
    }
    panel.seen = {std::min(panel.seen.low, value), std::max(panel.seen.high, value)};
    for (std::size_t k = 0; k < nodes; ++k)
      panel.rate[k] += std::max(value, 0.0) * cosines()[k][j] * (k == 0 ? 1 : 2) / nodes;
  }
  const auto term = [&](std::size_t k) { return k < nodes ? panel.rate[k] * (k == 0 ? 2 : 1) : 0; };
  for (std::size_t k = 1; k <= nodes; ++k)
    panel.integral[k] = half * (term(k - 1) - term(k + 1)) / static_cast<double>(2 * k);
  panel.integral[0] = -chebyshev_sum(panel.integral, -1);
  return panel;
}

class Tabulator {
 public:
  Tabulator(const Formula& formula, double from, double to) : formula_(&formula), length_(to - from) {
    std::vector<Panel> coarse;
    for (std::size_t i = 0; i < first_panels; ++i) {
      const auto edge = [&](std::size_t k) {
        return std::lerp(from, to, static_cast<double>(k) / first_panels);
      };
      coarse.push_back(fit_panel(formula, edge(i), edge(i + 1)));
      rough_total_ += coarse.back().mass();
    }
    for (const Panel& panel : coarse) refine(panel);
  }

  std::vector<Panel> take() { return std::move(panels_); }

 private:
  void refine(Panel panel) {
    poll_interruption();
    if (!settled(panel)) {
      const double middle = std::midpoint(panel.from, panel.to);
      refine(fit_panel(*formula_, panel.from, middle));
      refine(fit_panel(*formula_, middle, panel.to));
      return;
    }
    if (static_cast<double>(panels_.size()) >= max_panels) {
      throw ParameterError("formula",
                           "it varies too fast to tabulate in the limit of 400000 pieces; shorten the "
                           "horizon, or give its period");
    }
    panel.before = panels_.empty() ? 0 : panels_.back().before + panels_.back().mass();
    panels_.push_back(panel);
  }

  bool settled(const Panel& panel) {
    const double width = panel.to - panel.from;
    const double grain = 2e-16 * std::max(std::abs(panel.from), std::abs(panel.to));
    rough_total_ = std::max(rough_total_, panel.mass());
    const double tolerance = panel_tolerance * std::max(rough_total_, 1e-6);
    if (width < 16 * grain + 1e-250) {
      if (panel.mass() < 1e-4 * rough_total_ + 1e-9) return true;
      throw ParameterError("formula",
                           fmt::format("its integral near t = {:g} is infinite, or too steep to compute; "
                                       "cap it with min(...)",
                                       panel.from));
    }
    const Enclosure bounds = formula_->enclose({panel.from, panel.to});
    const double spread = bounds.values.high - bounds.values.low;
    if (std::isinf(spread)) return width < 1e-14 * length_ && panel.mass() < tolerance;
    if (spread * width <= tolerance) return true;
    const double variation = panel.seen.high - panel.seen.low;
    const double slack = variation + 1e-3 * std::max(rough_total_ / length_, panel.seen.high);
    const double tail = std::abs(panel.rate[nodes - 1]) + std::abs(panel.rate[nodes - 2]);
    return bounds.smooth && spread - variation <= slack && tail * width <= tolerance + 16 * grain * variation;
  }

  const Formula* formula_;
  double length_;
  double rough_total_ = 0;
  std::vector<Panel> panels_;
};

class Expression final : public RateShape {
 public:
  Expression(Formula formula, std::vector<Panel> panels)
      : formula_(std::move(formula)), panels_(std::move(panels)) {
    for (const Panel& panel : panels_) starts_.push_back(panel.from);
    for (const Panel& panel : panels_) totals_.push_back(panel.before + panel.mass());
  }

  double value(double time) const override { return formula_(time); }

  double integral(double from, double to) const override { return std::max(0.0, total(to) - total(from)); }

  double inverse(double from, double amount) const override {
    const double target = total(from) + amount;
    const auto found = std::ranges::lower_bound(totals_, target);
    if (found == totals_.end()) return infinity;
    const Panel& panel = panels_[static_cast<std::size_t>(found - totals_.begin())];
    const double half = (panel.to - panel.from) / 2;
    const double rest = target - panel.before;
    Interval bracket{-1, 1};
    double x = std::clamp(2 * rest / (*found - panel.before) - 1, -1.0, 1.0);
    for (int step = 0; step < 60; ++step) {
      const double missing = rest - chebyshev_sum(panel.integral, x);
      if (std::abs(missing) <= 4e-16 * target) break;
      (missing > 0 ? bracket.low : bracket.high) = x;
      x += missing / (half * chebyshev_sum(panel.rate, x));
      if (!(x > bracket.low && x < bracket.high)) x = std::midpoint(bracket.low, bracket.high);
    }
    return panel.from + half * (1 + x);
  }

  Interval range(double from, double to) const override {
    Interval bounds{infinity, 0};
    for (std::size_t i = locate(from); i < panels_.size(); ++i) {
      poll_interruption();
      const Panel& panel = panels_[i];
      const Interval part =
          formula_.enclose({std::clamp(from, panel.from, panel.to), std::clamp(to, panel.from, panel.to)})
              .values;
      bounds = {std::max(0.0, std::min(bounds.low, part.low)), std::max(bounds.high, part.high)};
      if (panel.to >= to) break;
    }
    return bounds;
  }

  std::vector<double> breaks(double from, double to) const override {
    return {std::ranges::upper_bound(starts_, from), std::ranges::upper_bound(starts_, std::max(from, to))};
  }

  LongRun long_run() const override { throw std::logic_error("an expression has no known long run"); }

  std::shared_ptr<const RateShape> prepare(double from, double to) const override {
    if (std::isinf(to)) {
      throw ParameterError("formula",
                           "a formula cannot be bounded for all time; give the rate a period, or use a "
                           "finite horizon or another type of rate");
    }
    const double end = std::max(to, from + 1e-9 * std::max(1.0, std::abs(from)));
    if (!panels_.empty() && panels_.front().from <= from && panels_.back().to >= end) return nullptr;
    return std::make_shared<Expression>(formula_, Tabulator(formula_, from, end).take());
  }

 private:
  [[nodiscard]] std::size_t locate(double time) const {
    if (panels_.empty())
      throw std::logic_error("call Rate::intensity_on before integrating or bounding an expression");
    const auto after = static_cast<std::size_t>(std::ranges::upper_bound(starts_, time) - starts_.begin());
    return after == 0 ? 0 : after - 1;
  }
  [[nodiscard]] double total(double time) const {
    const Panel& panel = panels_[locate(time)];
    return panel.before + chebyshev_sum(panel.integral, panel.local(time));
  }

  Formula formula_;
  std::vector<Panel> panels_;
  std::vector<double> starts_, totals_;
};

}  // namespace

Rate Rate::expression(std::string_view formula, std::optional<double> period) {
  auto shape = std::make_shared<const Expression>(Formula(formula, {"t"}), std::vector<Panel>());
  return Rate(period ? repeat(shape, 0, require_positive("period", *period)) : shape);
}

}  // namespace crosspath
