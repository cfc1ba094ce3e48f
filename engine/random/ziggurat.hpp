#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "crosspath/engine/random/alias_table.hpp"

namespace crosspath {

class Stream;

/// A ziggurat whose layers lie wholly under the density (McFarland, "A modified ziggurat algorithm for
/// generating exponentially and normally distributed pseudorandom numbers"). A draw is a table entry times a
/// uniform, with no test against the curve, which suits vector lanes. The few slots that hold no layer, about
/// one in 200, stand for the slivers and the tail that the layers leave uncovered.
class Ziggurat {
 public:
  static constexpr std::size_t slots = 1024;

  static const Ziggurat& exponential() {
    static const Ziggurat table(Shape::exponential);
    return table;
  }
  static const Ziggurat& half_normal() {
    static const Ziggurat table(Shape::half_normal);
    return table;
  }

  /// The width of each slot's layer; zero where there is none.
  [[nodiscard]] const std::array<double, slots>& widths() const { return widths_; }
  /// The same over 2^64, for vector code, which has its uniforms as 64-bit numbers.
  [[nodiscard]] const std::array<double, slots>& scaled_widths() const { return scaled_widths_; }
  /// A draw from the part of the density that no layer covers.
  [[nodiscard]] double remainder(Stream& random) const;

 private:
  enum class Shape : std::uint8_t { exponential, half_normal };
  /// The box round a sliver. The curve strays from the box's diagonal by at most `bend` of its height.
  struct Sliver {
    double left, width, bottom, height, bend;
  };

  explicit Ziggurat(Shape shape);
  [[nodiscard]] double density(double x) const;
  [[nodiscard]] double survival(double x) const;
  [[nodiscard]] double next_width(double start, double bottom) const;
  [[nodiscard]] double tail(Stream& random) const;

  alignas(64) std::array<double, slots> widths_{};
  alignas(64) std::array<double, slots> scaled_widths_{};
  Shape shape_;
  std::vector<Sliver> slivers_;
  AliasTable regions_;  // The slivers, then the tail.
};

}  // namespace crosspath
