#pragma once

// What a plot shows, apart from how it is drawn.

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "crosspath/report/thinning.hpp"

namespace crosspath::report {

/// How many series a plot can tell apart.
inline constexpr std::size_t palette_size = 7;
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

struct Point {
  /// Infinity has its own place, at the right-hand end of the axis.
  double x = 0;
  double y = missing;
  /// An error bar, or the edges of a band.
  double low = missing;
  double high = missing;
  bool failed = false;
};

/// In the order of drawing.
enum class Mark : std::uint8_t { outer_band, band, thin_line, dashes, line, ringed_line, dots, crosses };

struct Layer {
  Mark mark = Mark::line;
  /// In the legend, beside the mark; layers may share one.
  std::string meaning = {};
  /// Picks the colour and the shape of the dots.
  std::size_t series = 0;
  /// In order of x. Those that the axes cannot show are passed over.
  std::vector<Point> points = {};
};

struct Chart {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<Layer> layers = {};
  /// The names of the series, if there are several.
  std::vector<std::string> series = {};
  /// If there are any, x is a position in this list.
  std::vector<std::string> categories = {};
  bool log_x = false;
  bool log_y = false;
  std::string caption = {};
};

/// Figures with inline SVG, in a grid. A chart with nothing to show is left out.
std::string draw(const std::vector<Chart>& charts);

using crosspath::spread;

}  // namespace crosspath::report
