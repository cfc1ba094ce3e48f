#include "crosspath/report/charts/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/report/charts/axis.hpp"
#include "crosspath/report/markup.hpp"

namespace crosspath::report {
namespace {

// In the units of the SVG's view box.
constexpr double width = 500;
constexpr double height = 290;
constexpr double top = 8;
constexpr double bottom = height - 42;
constexpr double right = width - 22;
constexpr double letter_width = 7.8;

constexpr std::size_t max_layer_points = 600;
/// More points than this get small dots and no rings, which would hide each other.
constexpr std::size_t max_sparse_points = 30;

/// Okabe and Ito's colours for colour-blind readers, without their yellow, which is faint on white.
constexpr std::array<const char*, palette_size> colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                        "#e69f00", "#56b4e9", "#000000"};

/// Each series has its own shape too, for print in grey.
std::string dot(std::size_t series, double x, double y, double radius) {
  if (series == 0) return fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", x, y, radius);
  constexpr std::array<std::pair<int, double>, palette_size - 1> corners_and_turns{
      {{4, 0.5}, {3, 0}, {4, 0}, {3, 0.5}, {3, 0.75}, {3, 0.25}}};
  const auto [corners, turn] = corners_and_turns.at(series - 1);
  std::string points;
  for (int i = 0; i < corners; ++i) {
    const double angle = 2 * std::acos(-1.0) * (i + turn) / corners;
    points +=
        fmt::format("{:.1f},{:.1f} ", x + 1.3 * radius * std::sin(angle), y - 1.3 * radius * std::cos(angle));
  }
  return fmt::format(R"(<polygon points="{}"/>)", points);
}

std::string ring(double x, double y) {
  return fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="5.5" fill="none" stroke-width="1.1"/>)", x, y);
}

std::string stroke(std::string_view path, std::string_view attributes) {
  return path.empty() ? "" : fmt::format(R"(<path d="{}" fill="none" {}/>)", path, attributes);
}

std::string failure_box(double x, double y) {
  return stroke(fmt::format("M{:.1f} {:.1f}h13v13h-13z", x - 6.5, y - 6.5),
                R"(stroke="#000" stroke-width="1.5")");
}

std::string band(std::span<const Point> points, double opacity) {
  std::string outline;
  for (const Point& point : points) outline += fmt::format("{:.1f},{:.1f} ", point.x, point.low);
  for (auto point = points.rbegin(); point != points.rend(); ++point)
    outline += fmt::format("{:.1f},{:.1f} ", point->x, point->high);
  return fmt::format(R"(<polygon points="{}" stroke="none" opacity="{}"/>)", outline, opacity);
}

/// The points are in the units of the view box. The first `joined` of them lie on a line.
std::string marks(Mark mark, std::size_t series, std::span<const Point> points, std::size_t joined) {
  if (mark == Mark::outer_band || mark == Mark::band) return band(points, mark == Mark::band ? 0.25 : 0.14);
  const bool sparse = points.size() <= max_sparse_points;
  const bool has_line = mark != Mark::dots && mark != Mark::crosses && joined > 1;
  std::string path;
  std::string svg;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [x, y, low, high, failed] = points[i];
    if (has_line && i < joined) {
      path += fmt::format("{}{:.1f} {:.1f}", i == 0 ? 'M' : 'L', x, y);
    } else if (mark == Mark::dots) {
      if (low - high > 1) path += fmt::format("M{:.1f} {:.1f}V{:.1f}", x, low, high);
      svg += dot(series, x, y, sparse ? 2.4 : 1.3);
    } else if (mark == Mark::crosses) {
      path += fmt::format("M{:.1f} {:.1f}l8 8m0 -8l-8 8", x - 4, y - 4);
    } else if (mark != Mark::ringed_line) {
      path += fmt::format("M{:.1f} {:.1f}h19", x - 9.5, y);
    }
    if (mark == Mark::ringed_line && (sparse || i >= joined)) svg += ring(x, y);
    if (failed) svg += failure_box(x, y);
  }
  if (mark == Mark::thin_line) return stroke(path, R"(stroke="#333" stroke-width="0.7" opacity="0.7")") + svg;
  if (mark == Mark::dashes) return stroke(path, R"(stroke-dasharray="4 3.5")") + svg;
  return stroke(path, mark == Mark::line ? R"(stroke-width="2")" : R"(stroke-width="1.3")") + svg;
}

std::string coloured(std::string_view colour, std::string_view svg) {
  return fmt::format("<g fill=\"{0}\" stroke=\"{0}\" stroke-linejoin=\"round\">{1}</g>\n", colour, svg);
}

/// The chart with only the points that can be shown, and not too many.
Chart visible_part(Chart chart) {
  for (Layer& layer : chart.layers) {
    const bool is_band = layer.mark <= Mark::band;
    std::erase_if(layer.points, [&](const Point& point) {
      const bool has_y = is_band ? on_scale(point.low, false) && on_scale(point.high, chart.log_y)
                                 : on_scale(point.y, chart.log_y);
      return !has_y || !(on_scale(point.x, chart.log_x) || point.x == infinity);
    });
    const auto has_failed = [&](std::size_t i) { return layer.points[i].failed; };
    std::vector<Point> kept;
    for (const std::size_t i :
         spread_with_failures(layer.points.size(), max_layer_points, 2 * max_layer_points, has_failed))
      kept.push_back(layer.points[i]);
    layer.points = std::move(kept);
  }
  std::erase_if(chart.layers, [](const Layer& layer) { return layer.points.empty(); });
  return chart;
}

Axis axis_of(const Chart& chart, bool vertical) {
  if (!vertical && !chart.categories.empty()) return {chart.categories, 52};
  std::vector<double> values;
  for (const Layer& layer : chart.layers) {
    for (const Point& point : layer.points) {
      if (!vertical) values.push_back(point.x);
      for (const double y : {point.y, point.low, point.high}) {
        if (vertical && std::isfinite(y)) values.push_back(y);
      }
    }
  }
  return {values, vertical ? chart.log_y : chart.log_x};
}

class Canvas {
 public:
  explicit Canvas(const Chart& chart) : chart_(&chart), x_(axis_of(chart, false)), y_(axis_of(chart, true)) {
    for (const Tick& tick : y_.ticks())
      left_ = std::max(left_, 28 + letter_width * static_cast<double>(tick.label.size()));
  }

  [[nodiscard]] std::string svg() const {
    std::string svg = fmt::format("<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">\n{}", width,
                                  height, escaped(chart_->title), frame());
    for (auto mark = static_cast<int>(Mark::outer_band); mark <= static_cast<int>(Mark::crosses); ++mark) {
      for (const Layer& layer : chart_->layers) {
        if (static_cast<int>(layer.mark) == mark) svg += drawn(layer);
      }
    }
    return svg + "</svg>\n";
  }

 private:
  [[nodiscard]] double across(double x) const { return left_ + x_.share(x) * (right - left_); }
  [[nodiscard]] double down(double y) const {
    return std::isnan(y) ? y : bottom - y_.share(y) * (bottom - top);
  }

  [[nodiscard]] std::string frame() const {
    const auto label = [](const std::string& text, bool logarithmic, std::size_t letters) {
      return escaped(logarithmic ? shortened(text, letters - 12) + " (log scale)" : shortened(text, letters));
    };
    std::string grid;
    std::string edge = fmt::format("M{:.1f} {}V{}H{}", left_, top, bottom, right);
    std::string text;
    for (const Tick& tick : y_.ticks()) {
      grid += fmt::format("M{:.1f} {:.1f}H{}", left_, down(tick.value), right);
      text += fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="end">{}</text>)", left_ - 5,
                          down(tick.value) + 4, escaped(tick.label));
    }
    for (const Tick& tick : x_.ticks()) {
      edge += fmt::format("M{:.1f} {}v4", across(tick.value), bottom);
      text += fmt::format(R"(<text x="{:.1f}" y="{}">{}</text>)", across(tick.value), bottom + 17,
                          escaped(tick.label));
    }
    text += fmt::format(R"(<text class="x-label" x="{:.1f}" y="{}">{}</text>)", (left_ + right) / 2,
                        height - 6, label(chart_->x_label, chart_->log_x, 56));
    // A long name of wide letters would not fit at its natural width.
    const bool squeezed = chart_->y_label.size() > 30;
    text += fmt::format(R"svg(<text class="y-label" transform="translate(13 {}) rotate(-90)"{}>{}</text>)svg",
                        (top + bottom) / 2,
                        squeezed ? R"( textLength="230" lengthAdjust="spacingAndGlyphs")" : "",
                        label(chart_->y_label, chart_->log_y, 38));
    return fmt::format("{}{}<g text-anchor=\"middle\" fill=\"#333\">{}</g>\n",
                       stroke(grid, R"(stroke="#e6e6e6")"), stroke(edge, R"(stroke="#666")"), text);
  }

  [[nodiscard]] std::string drawn(const Layer& layer) const {
    const bool named = !chart_->categories.empty();
    // The series of one category stand side by side.
    const double several = static_cast<double>(std::max<std::size_t>(chart_->series.size(), 1));
    const double shift = named ? 0.6 * ((static_cast<double>(layer.series) + 0.5) / several - 0.5) : 0;
    std::vector<Point> placed;
    std::size_t joined = 0;
    for (const Point& point : layer.points) {
      placed.push_back(
          {across(point.x + shift), down(point.y), down(point.low), down(point.high), point.failed});
      if (!named && point.x != infinity) ++joined;
    }
    return coloured(colours.at(layer.series), marks(layer.mark, layer.series, placed, joined));
  }

  const Chart* chart_;
  Axis x_;
  Axis y_;
  double left_ = 52;
};

std::string legend_entry(std::string_view svg, std::string_view name) {
  return fmt::format(R"(<span><svg width="24" height="14" aria-hidden="true">{}</svg>{}</span>)", svg,
                     escaped(name));
}

std::string legend(const Chart& chart) {
  std::string series;
  for (std::size_t i = 0; i < chart.series.size(); ++i)
    series +=
        legend_entry(coloured(colours.at(i), stroke("M1 7h22", "") + dot(i, 12, 7, 3)), chart.series[i]);
  std::string meanings;
  std::vector<std::string_view> seen{""};
  bool any_failed = false;
  for (const Layer& layer : chart.layers) {
    any_failed = any_failed || std::ranges::any_of(layer.points, &Point::failed);
    if (std::ranges::find(seen, layer.meaning) != seen.end()) continue;
    seen.emplace_back(layer.meaning);
    const std::vector<Point> sample = layer.mark <= Mark::band
                                          ? std::vector<Point>{{1, 7, 12, 2}, {23, 7, 12, 2}}
                                          : std::vector<Point>{{12, 7}};
    const char* const colour = chart.series.empty() ? colours.at(layer.series) : "#555";
    meanings += legend_entry(coloured(colour, marks(layer.mark, 0, sample, 0)), layer.meaning);
  }
  if (any_failed) meanings += legend_entry(failure_box(12, 7), "failed its check");
  std::string html;
  for (const std::string& line : {series, meanings, escaped(chart.caption)}) {
    if (!line.empty()) html += "<p>" + line + "</p>\n";
  }
  return html;
}

}  // namespace

std::string draw(const std::vector<Chart>& charts) {
  std::string html;
  for (const Chart& whole : charts) {
    const Chart chart = visible_part(whole);
    if (chart.layers.empty()) continue;
    html += fmt::format("<figure>{}{}<figcaption>{}</figcaption></figure>\n", element("h3", chart.title),
                        Canvas(chart).svg(), legend(chart));
  }
  return html.empty() ? "" : "<div class=\"plots\">\n" + html + "</div>\n";
}

}  // namespace crosspath::report
