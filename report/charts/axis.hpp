#pragma once

#include <span>
#include <string>
#include <vector>

namespace crosspath::report {

struct Tick {
  double value = 0;
  std::string label;
};

/// Maps values to shares of a length, and marks round ones.
class Axis {
 public:
  /// Covers those of `values` that it can show. Whole numbers get whole ticks.
  Axis(std::span<const double> values, bool logarithmic);
  /// For the positions 0, 1, … of names, which are shortened to fit `letters` in all.
  Axis(const std::vector<std::string>& categories, std::size_t letters);

  /// From 0 to 1; what is off the scale is put at its edge.
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }

 private:
  void mark_evenly(bool whole);
  void mark_decades();

  bool logarithmic_ = false;
  bool has_infinity_ = false;
  /// Exponents, on a logarithmic axis.
  double low_ = 0;
  double high_ = 1;
  std::vector<Tick> ticks_;
};

/// Whether a value has a place on such an axis, infinity apart.
bool on_scale(double value, bool logarithmic);

/// At most `letters` characters of UTF-8, ending in an ellipsis if some were dropped.
std::string shortened(const std::string& text, std::size_t letters);

}  // namespace crosspath::report
