#pragma once

#include <compare>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace crosspath {

struct Coordinate {
  std::string name;
  std::variant<double, std::string> value;
  auto operator<=>(const Coordinate&) const = default;
};

/// Which result, and at which point: ruin_probability {capital 5, time 20}. The simulator and the solver list
/// the coordinates in the same order.
struct Key {
  std::string name;
  std::vector<Coordinate> at = {};
  auto operator<=>(const Key&) const = default;

  /// This key with one more coordinate.
  [[nodiscard]] Key with(std::string coordinate, std::variant<double, std::string> value) const;
  [[nodiscard]] Key renamed(std::string new_name) const { return {std::move(new_name), at}; }
  /// Whether `other` has this name and these coordinates, and perhaps more. Numbers match to 12 digits.
  [[nodiscard]] bool selects(const Key& other) const;
  /// Null if it has no such coordinate.
  [[nodiscard]] const Coordinate* find(std::string_view coordinate) const;
};

/// The shortest text that reads back as the same number; whole numbers have no exponent.
std::string format_number(double value);
std::string to_string(const Coordinate& coordinate);
/// "ruin_probability (capital 5, time 20)".
std::string to_string(const Key& key);

}  // namespace crosspath
